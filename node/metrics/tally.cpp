#include "node/metrics/tally.hpp"

#include <algorithm>
#include <utility>

namespace waitless::node {
namespace {

// With one writer, a load and a store lose nothing, and cost far less than an atomic addition.
template <typename Number>
void add_as_only_writer(std::atomic<Number>& total, Number amount) {
  total.store(total.load(std::memory_order_relaxed) + amount, std::memory_order_relaxed);
}

}  // namespace

Tally::Tally(std::vector<double> upper_bounds)
    : upper_bounds_(std::move(upper_bounds)), counts_(upper_bounds_.size() + 1), taken_counts_(counts_.size()) {}

void Tally::observe(double value) {
  const auto bucket = static_cast<std::size_t>(std::ranges::lower_bound(upper_bounds_, value) - upper_bounds_.begin());
  add_as_only_writer(counts_[bucket], std::uint64_t{1});
  add_as_only_writer(sum_, value);
}

Tally::Observations Tally::take() {
  Observations fresh;
  for (std::size_t bucket = 0; bucket < counts_.size(); ++bucket) {
    const std::uint64_t count = counts_[bucket].load(std::memory_order_relaxed);
    fresh.count +=
        fresh.in_buckets.emplace_back(static_cast<double>(count - std::exchange(taken_counts_[bucket], count)));
  }
  const double sum = sum_.load(std::memory_order_relaxed);
  fresh.sum = sum - std::exchange(taken_sum_, sum);
  return fresh;
}

}  // namespace waitless::node
