#pragma once

#include <span>
#include <string_view>
#include <vector>

#include "transport/peer_messages.hpp"

// XXH3, which gives the same on every machine and in every release. Peers compare these, and journals store them.
namespace waitless::node {

Checksum checksum_of(std::string_view bytes);

// What stands for a value in a summary.
Bytes summary_of(const Bytes& value);

std::size_t bucket_of(std::string_view key, std::size_t buckets);

// Of the keys, tags and values in each bucket. Equal sums mean, but for a chance of 2^-64, equal records.
std::vector<Checksum> sum_buckets(std::span<const Record> records, std::size_t buckets);

}  // namespace waitless::node
