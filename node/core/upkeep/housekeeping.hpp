#pragma once

#include "node/core/upkeep/expirer.hpp"
#include "node/core/upkeep/sweeper.hpp"

namespace waitless::node {

// Gives back the space of deleted and expired keys. After each sweep it surveys this node's records: it forgets what
// the sweep allows, and counts the rest. It asks for the next sweep, or looks for expired keys, when those are a fair
// share of the records, so that the cost for each delete is constant. Neither waits for the other.
// The first survey after a start also fills the cache.
class Housekeeping {
 public:
  Housekeeping(Context& context, Replica& replica, Sweeper& sweeper, Expirer& expirer)
      : context_(context),
        replica_(replica),
        sweeper_(sweeper),
        expirer_(expirer),
        surveys_{context.now()},
        expiries_{context.now()} {}

  // For a voter. `updaters` are the nodes that can expire keys now: none, or this one and others.
  void tick(NodeSet updaters);

 private:
  struct Census {
    std::uint64_t records = 0;  // that hold a value
    std::uint64_t bytes = 0;
  };

  // A job that is done again and again.
  struct Chore {
    Duration ended{};
    Duration took{};
    Job job;
  };

  bool is_due(const Chore& chore, std::uint64_t garbage) const;
  void start(Chore& chore, Job job);
  Job expire(NodeSet updaters);
  Job survey();
  Task<> survey_page(const std::vector<const Cell*>& page, Epoch settled, Census& census);

  Context& context_;
  Replica& replica_;
  Sweeper& sweeper_;
  Expirer& expirer_;
  std::optional<Census> census_;  // of the last survey
  Chore surveys_;
  Chore expiries_;
};

}  // namespace waitless::node
