#include "node/core/replica/cell.hpp"

#include <new>

namespace waitless::node {
namespace {

constexpr std::size_t most_small_value_bytes = 512;

// A bucket of the index at its usual load, a place in the list of cells, and what the allocator rounds up.
constexpr std::size_t cell_overhead_bytes = 48;
constexpr std::size_t large_value_overhead_bytes = 64;

}  // namespace

Cell::Owner Cell::make(std::string_view key) {
  void* const memory = ::operator new(sizeof(Cell) + key.size());
  key.copy(static_cast<char*>(memory) + sizeof(Cell), key.size());
  return Owner(new (memory) Cell(static_cast<std::uint32_t>(key.size())));
}

void Cell::Free::operator()(Cell* cell) const {
  cell->~Cell();
  ::operator delete(cell);
}

Copy Cell::synced() const {
  Copy copy{tag(), nullptr, deadline_, born_, kind_};
  if (small_value_) copy.value = std::make_shared<const Bytes>(small_value_.get(), small_value_bytes_);
  if (large_value_) copy.value = *large_value_;
  return copy;
}

void Cell::set_synced(const Copy& copy) {
  count_ = copy.tag.count;
  node_ = copy.tag.node;
  boot_ = copy.tag.boot;
  epoch_ = copy.tag.epoch;
  step_ = copy.tag.step;
  deadline_ = copy.deadline;
  born_ = copy.born;
  kind_ = copy.kind;

  const bool is_small = copy.value && copy.value->size() <= most_small_value_bytes;
  large_value_ = copy.value && !is_small ? std::make_unique<SharedValue>(copy.value) : nullptr;
  const std::size_t bytes = is_small ? copy.value->size() : 0;
  if (!is_small) {
    small_value_.reset();
  } else if (!small_value_ || bytes != small_value_bytes_) {
    small_value_ = std::make_unique_for_overwrite<char[]>(bytes);
  }
  small_value_bytes_ = static_cast<std::uint16_t>(bytes);
  if (is_small) copy.value->copy(small_value_.get(), bytes);
}

std::size_t Cell::footprint() const {
  return sizeof(Cell) + cell_overhead_bytes + key_bytes_ + value_bytes() +
         (large_value_ ? large_value_overhead_bytes : 0);
}

}  // namespace waitless::node
