#pragma once

#include <atomic>
#include <cstdint>
#include <vector>

namespace waitless::node {

// A histogram's observations, made by one thread and taken by another. The library's own histogram takes a lock for
// each, which is too dear for every request.
class Tally {
 public:
  struct Observations {
    std::vector<double> in_buckets;  // the last is above every bound
    double count = 0;
    double sum = 0;
  };

  // Ascending. A value belongs to the first bucket whose bound is not below it.
  explicit Tally(std::vector<double> upper_bounds);

  // From one thread only.
  void observe(double value);

  // Those since the last call. From one thread at a time.
  Observations take();

 private:
  const std::vector<double> upper_bounds_;
  std::vector<std::atomic<std::uint64_t>> counts_;
  std::atomic<double> sum_ = 0;
  std::vector<std::uint64_t> taken_counts_;
  double taken_sum_ = 0;
};

}  // namespace waitless::node
