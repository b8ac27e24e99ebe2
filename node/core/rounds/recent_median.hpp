#pragma once

#include <algorithm>
#include <array>

#include "support/text/units.hpp"

namespace waitless::node {

// The median of the last few durations. Unlike a mean it ignores one stall, and still soon follows a lasting change.
class RecentMedian {
 public:
  void add(Duration sample) { samples_[added_++ % samples_.size()] = sample; }

  Duration get() const {
    auto sorted = samples_;
    const auto count = static_cast<std::ptrdiff_t>(std::min(added_, sorted.size()));
    std::nth_element(sorted.begin(), sorted.begin() + count / 2, sorted.begin() + count);
    return *(sorted.begin() + count / 2);
  }

 private:
  std::array<Duration, 15> samples_{};
  std::size_t added_ = 0;
};

}  // namespace waitless::node
