#pragma once

#include <deque>
#include <string_view>

#include "node/core/replica/cell_table.hpp"

namespace waitless::node {

// The cells in memory, within a size. A cell with an unsynced write stays, so the disk is right about all others.
//
// Once it has been offered every record on the disk and has let none go, it is complete: a key that is not here has no
// record, and the disk need not be asked.
class Cache {
 public:
  explicit Cache(std::size_t limit_bytes) : limit_bytes_(limit_bytes), table_(limit_bytes) {}

  // The pointer holds until the next trim() at which the cell need not stay.
  Cell* find(std::string_view key);
  Cell& insert(std::string_view key, const Copy& synced);
  void set_synced(Cell& cell, const Copy& copy);

  // Takes a record that a scan of the disk found, if there is room and it cannot be out of date.
  void offer(const Record& record);

  // Each record on the disk has been offered or inserted, or is about to be inserted.
  void note_all_offered() { all_offered_ = true; }
  bool is_complete() const { return all_offered_ && !lacks_a_record_; }

  // Drops vacant cells, and evicts by second chance: a cell used since its last turn gets another.
  void trim();

  const std::deque<Cell::Owner>& cells() const { return table_.cells(); }
  std::size_t bytes() const { return bytes_; }

 private:
  void drop_vacant_cells();
  void erase(Cell& cell);

  std::size_t limit_bytes_;
  std::size_t bytes_ = 0;
  CellTable table_;
  std::size_t next_to_evict_ = 0;
  std::deque<Bytes> vacated_;  // the keys whose cells were vacant, oldest first
  bool all_offered_ = false;
  bool lacks_a_record_ = false;
};

}  // namespace waitless::node
