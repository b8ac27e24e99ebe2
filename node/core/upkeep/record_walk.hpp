#pragma once

#include <optional>
#include <vector>

#include "node/core/replica/replica.hpp"

namespace waitless::node {

// One pass over this node's synced records in a range, a page at a time and in no order. A record that is there
// throughout is seen at least once. While the cache is complete the pass reads that, at a tenth of the disk's cost.
class RecordWalk {
 public:
  RecordWalk(Context& context, Replica& replica, KeyRange range);

  // Also gives each record to Replica::warm().
  void warm_the_cache() { warms_ = true; }

  bool done() const { return done_; }

  // The cells hold until the caller next waits. There may be none, and yet more to come.
  Task<std::vector<const Cell*>> next_page();

 private:
  std::vector<const Cell*> page_of_cache();
  Task<std::vector<const Cell*>> page_of_disk();

  Context& context_;
  Replica& replica_;
  KeyRange rest_;
  std::size_t cells_left_;
  std::vector<Cell::Owner> scanned_;
  bool from_cache_;
  bool warms_ = false;
  bool begun_ = false;
  bool done_ = false;
};

}  // namespace waitless::node
