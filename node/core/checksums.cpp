#include "node/core/checksums.hpp"

#include <xxhash.h>

#include <array>
#include <bit>

namespace waitless::node {

static_assert(std::endian::native == std::endian::little, "numbers are summed as they lie in memory");

Checksum checksum_of(std::string_view bytes) { return Checksum{XXH3_64bits(bytes.data(), bytes.size())}; }

Bytes summary_of(const Bytes& value) {
  const auto bytes = std::bit_cast<std::array<char, sizeof(Checksum)>>(checksum_of(value));
  return {bytes.begin(), bytes.end()};
}

std::size_t bucket_of(std::string_view key, std::size_t buckets) { return number_of(checksum_of(key)) % buckets; }

std::vector<Checksum> sum_buckets(std::span<const Record> records, std::size_t buckets) {
  std::vector<Checksum> sums(buckets);
  for (const auto& [key, copy] : records) {
    // `born` is left out: two replicas may rightly differ in it under one tag.
    const std::array<std::uint64_t, 8> words{number_of(checksum_of(key)),
                                             number_of(copy.tag.epoch),
                                             copy.tag.count,
                                             static_cast<std::uint64_t>(copy.tag.node),
                                             number_of(copy.tag.boot),
                                             copy.tag.step,
                                             copy.value ? number_of(checksum_of(*copy.value)) : 0,
                                             static_cast<std::uint64_t>(copy.deadline.time_since_epoch().count())};
    Checksum& sum = sums[bucket_of(key, buckets)];
    sum = Checksum{number_of(sum) + XXH3_64bits(words.data(), sizeof words)};
  }
  return sums;
}

}  // namespace waitless::node
