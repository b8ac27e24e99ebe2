#pragma once

#include <mutex>
#include <unordered_map>
#include <vector>

#include "node/core/environment.hpp"
#include "node/core/replica/cell_table.hpp"

namespace waitless::node {

// The last change to each key in a stretch of the log. Putting a record into RocksDB costs more than all the rest of a
// write, so repeated writes to a key collapse here first. A vacant cell stands for an erasure.
//
// One thread at a time may add, clear and look at the contents. Any thread may meanwhile use fill_in() and within().
class RecentChanges {
 public:
  void add(const Commit& commit);
  void clear();

  bool full() const;
  const std::deque<Cell::Owner>& cells() const { return records_.cells(); }
  const std::unordered_map<Bytes, Value>& journal() const { return journal_; }

  // Sets the copies that are here, and takes those records out of the list.
  void fill_in(std::vector<Record*>& records) const;

  // In key order, erasures included.
  std::vector<Record> within(const KeyRange& range) const;

 private:
  mutable std::mutex mutex_;
  CellTable records_;
  std::unordered_map<Bytes, Value> journal_;
  std::size_t bytes_ = 0;
};

}  // namespace waitless::node
