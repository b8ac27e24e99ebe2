#include "node/core/replica/cache.hpp"

#include <tsl/robin_set.h>

#include <bit>
#include <utility>
#include <vector>

#include "node/core/checksums.hpp"
#include "support/base/require.hpp"

namespace waitless::node {

// Finds a cell by its key. It is many tables, since growing one of millions would stall the node.
class Cache::Index {
 public:
  explicit Index(std::size_t limit_bytes) : tables_(std::bit_ceil(limit_bytes / cache_bytes_for_each_table + 1)) {}

  Cell* find(std::string_view key) {
    const std::size_t hash = Hash()(key);
    const Table& table = table_for(hash);
    const auto found = table.find(key, hash);
    return found == table.end() ? nullptr : *found;
  }

  bool insert(Cell& cell) { return table_for(Hash()(&cell)).insert(&cell).second; }
  void erase(Cell& cell) { table_for(Hash()(&cell)).erase(&cell); }

 private:
  static constexpr std::size_t cache_bytes_for_each_table = 32 << 20;

  static std::string_view key_of(std::string_view key) { return key; }
  static std::string_view key_of(const Cell* cell) { return cell->key(); }

  struct Hash {
    std::size_t operator()(const auto& item) const { return number_of(checksum_of(key_of(item))); }
  };
  struct SameKey {
    using is_transparent = void;
    bool operator()(const auto& one, const auto& other) const { return key_of(one) == key_of(other); }
  };
  // It keeps each hash, so that neither a search nor growing touches another key's cell.
  using Table = tsl::robin_set<Cell*, Hash, SameKey, std::allocator<Cell*>, true>;

  // A table uses the low bits.
  Table& table_for(std::size_t hash) { return tables_[(hash >> 32) & (tables_.size() - 1)]; }

  std::vector<Table> tables_;
};

Cache::Cache(std::size_t limit_bytes) : limit_bytes_(limit_bytes), index_(std::make_unique<Index>(limit_bytes)) {}

Cache::~Cache() = default;

Cell* Cache::find(std::string_view key) {
  Cell* const cell = index_->find(key);
  if (cell != nullptr) cell->recently_used_ = true;
  return cell;
}

Cell& Cache::insert(std::string_view key, const Copy& synced) {
  Cell& cell = *cells_.emplace_back(Cell::make(key));
  cell.place_in_cache_ = static_cast<std::uint32_t>(cells_.size() - 1);
  require(index_->insert(cell), "a key is loaded only when it is not cached");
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
  if (lacks_a_record_ || index_->find(record.key) != nullptr) return;
  lacks_a_record_ = bytes_ >= limit_bytes_;
  if (!lacks_a_record_) insert(record.key, record.copy);
}

void Cache::trim() {
  drop_vacant_cells();
  for (std::size_t turns = 2 * cells_.size(); bytes_ > limit_bytes_ && turns > 0; --turns) {
    if (next_to_evict_ >= cells_.size()) next_to_evict_ = 0;
    Cell& cell = *cells_[next_to_evict_++];
    if (!std::exchange(cell.recently_used_, false) && !cell.must_stay()) erase(cell);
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
    Cell* const cell = index_->find(key);
    if (cell == nullptr || !cell->is_vacant() || cell->has_unsynced()) continue;
    cell->must_stay() ? vacated_.push_back(std::move(key)) : erase(*cell);
  }
}

void Cache::erase(Cell& cell) {
  lacks_a_record_ = lacks_a_record_ || !cell.is_vacant();
  bytes_ -= cell.footprint();
  index_->erase(cell);
  cells_.back()->place_in_cache_ = cell.place_in_cache_;
  std::swap(cells_[cell.place_in_cache_], cells_.back());
  cells_.pop_back();
}

}  // namespace waitless::node
