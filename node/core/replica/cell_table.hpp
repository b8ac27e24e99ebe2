#pragma once

#include <deque>
#include <memory>
#include <string_view>

#include "node/core/replica/cell.hpp"

namespace waitless::node {

// Owns cells, and finds each by its key. A cell keeps its address.
class CellTable {
 public:
  // `most_bytes` is about how large it will grow.
  explicit CellTable(std::size_t most_bytes = 0);
  ~CellTable();

  Cell* find(std::string_view key) const;

  // A vacant cell, for a key that has none.
  Cell& insert(std::string_view key);

  // The last of cells() takes its place.
  void erase(Cell& cell);
  void clear();

  const std::deque<Cell::Owner>& cells() const { return cells_; }

 private:
  struct Index;

  std::deque<Cell::Owner> cells_;
  std::unique_ptr<Index> index_;
};

}  // namespace waitless::node
