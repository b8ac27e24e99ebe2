#include "node/core/replica/cache.hpp"

#include <utility>

#include "support/base/require.hpp"

namespace waitless::node {

Cell* Cache::find(std::string_view key) {
  Cell* const cell = table_.find(key);
  if (cell != nullptr) cell->recently_used = true;
  return cell;
}

Cell& Cache::insert(std::string_view key, const Copy& synced) {
  Cell& cell = table_.insert(key);
  bytes_ += cell.footprint();
  set_synced(cell, synced);
  return cell;
}

void Cache::set_synced(Cell& cell, const Copy& copy) {
  require(copy.tag > cell.tag() || copy.tag == Tag{}, "a key's tag only grows, until the key is forgotten");
  bytes_ -= cell.footprint();
  cell.set_synced(copy);
  bytes_ += cell.footprint();
  if (cell.is_vacant()) vacated_.emplace_back(cell.key());
}

// Writing a key takes its cell. So while no record has been evicted, one without a cell is as the scan found it.
void Cache::offer(const Record& record) {
  if (lacks_a_record_ || table_.find(record.key) != nullptr) return;
  lacks_a_record_ = bytes_ >= limit_bytes_;
  if (!lacks_a_record_) insert(record.key, record.copy);
}

void Cache::trim() {
  drop_vacant_cells();
  // When a cache of millions first fills, all of them have been used, and a turn for each would stall the node.
  std::size_t second_chances = 4096;
  const std::deque<Cell::Owner>& cells = table_.cells();
  for (std::size_t turns = 2 * cells.size(); bytes_ > limit_bytes_ && turns > 0; --turns) {
    if (next_to_evict_ >= cells.size()) next_to_evict_ = 0;
    Cell& cell = *cells[next_to_evict_++];
    if (cell.recently_used && second_chances > 0) {
      cell.recently_used = false;
      --second_chances;
    } else if (!cell.must_stay()) {
      erase(cell);
    }
  }
}

// Otherwise keys that come and go would fill the cache.
void Cache::drop_vacant_cells() {
  // Enough that a new key's write finds the cell that its query loaded.
  constexpr std::size_t kept_unless_complete = 16384;
  const std::size_t kept = is_complete() ? 0 : kept_unless_complete;
  for (std::size_t left = vacated_.size(); left > kept; --left) {
    Bytes key = std::move(vacated_.front());
    vacated_.pop_front();
    Cell* const cell = table_.find(key);
    if (cell == nullptr || !cell->is_vacant() || cell->has_unsynced()) continue;
    cell->must_stay() ? vacated_.push_back(std::move(key)) : erase(*cell);
  }
}

void Cache::erase(Cell& cell) {
  lacks_a_record_ = lacks_a_record_ || !cell.is_vacant();
  bytes_ -= cell.footprint();
  table_.erase(cell);
}

}  // namespace waitless::node
