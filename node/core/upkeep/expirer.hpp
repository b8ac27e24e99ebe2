#pragma once

#include "node/core/operations/updates.hpp"

namespace waitless::node {

// Deletes the keys whose deadlines have passed, without waiting for a reader to come by.
class Expirer {
 public:
  Expirer(Context& context, Replica& replica, Updates& updates, Requests& requests)
      : context_(context), replica_(replica), updates_(updates), requests_(requests) {}

  // One pass over this node's records. Returns whether every deletion succeeded. So that nodes do not contend, each key
  // is left to the one of `sharers` that its checksum names, until it is long overdue: that node may lack it.
  Task<bool> expire(NodeSet sharers);

 private:
  bool is_our_share(const Cell& cell, NodeSet sharers, WallTime now) const;
  Job expire(const Bytes& key, bool& all_done);

  Context& context_;
  Replica& replica_;
  Updates& updates_;
  Requests& requests_;
};

}  // namespace waitless::node
