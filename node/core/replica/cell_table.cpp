#include "node/core/replica/cell_table.hpp"

#include <tsl/robin_set.h>

#include <bit>
#include <utility>
#include <vector>

#include "node/core/checksums.hpp"
#include "support/base/require.hpp"

namespace waitless::node {

// In many parts, since growing one table of millions would stall the node.
struct CellTable::Index {
  static constexpr std::size_t bytes_for_each_part = 32 << 20;
  static constexpr std::size_t most_parts = 4096;

  static std::string_view key_of(std::string_view key) { return key; }
  static std::string_view key_of(const Cell* cell) { return cell->key(); }

  struct Hash {
    std::size_t operator()(const auto& item) const { return number_of(checksum_of(key_of(item))); }
  };
  struct SameKey {
    using is_transparent = void;
    bool operator()(const auto& one, const auto& other) const { return key_of(one) == key_of(other); }
  };
  // It keeps each hash, so that growing touches no cell.
  using Part = tsl::robin_set<Cell*, Hash, SameKey, std::allocator<Cell*>, true>;

  // A part uses the low bits.
  Part& part_for(std::size_t hash) { return parts[(hash >> 32) & (parts.size() - 1)]; }

  std::vector<Part> parts;
};

CellTable::CellTable(std::size_t most_bytes) : index_(std::make_unique<Index>()) {
  index_->parts.resize(std::bit_ceil(std::min(most_bytes / Index::bytes_for_each_part + 1, Index::most_parts)));
  // Lower, and the index of many keys would take more memory than their tags.
  for (Index::Part& part : index_->parts) part.max_load_factor(0.75F);
}

CellTable::~CellTable() = default;

Cell* CellTable::find(std::string_view key) const {
  const std::size_t hash = Index::Hash()(key);
  const Index::Part& part = index_->part_for(hash);
  const auto found = part.find(key, hash);
  return found == part.end() ? nullptr : *found;
}

Cell& CellTable::insert(std::string_view key) {
  Cell& cell = *cells_.emplace_back(Cell::make(key));
  cell.place_in_table_ = static_cast<std::uint32_t>(cells_.size() - 1);
  const bool inserted = index_->part_for(Index::Hash()(key)).insert(&cell).second;
  require(inserted, "a key has one cell");
  return cell;
}

void CellTable::erase(Cell& cell) {
  const std::size_t hash = Index::Hash()(&cell);
  index_->part_for(hash).erase(&cell, hash);
  cells_.back()->place_in_table_ = cell.place_in_table_;
  std::swap(cells_[cell.place_in_table_], cells_.back());
  cells_.pop_back();
}

void CellTable::clear() {
  for (Index::Part& part : index_->parts) part.clear();
  cells_.clear();
}

}  // namespace waitless::node
