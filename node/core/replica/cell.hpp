#pragma once

#include <cstdint>
#include <limits>
#include <memory>
#include <string_view>

#include "transport/copies.hpp"

namespace waitless::node {

// Where a record is in a commit.
enum class Place : std::uint32_t { none = std::numeric_limits<std::uint32_t>::max() };

// A replica's knowledge of one key. A node may hold millions, so it is packed, and its key lies right behind it.
class Cell {
 public:
  struct Free {
    void operator()(Cell* cell) const;
  };
  using Owner = std::unique_ptr<Cell, Free>;

  // With no record.
  static Owner make(std::string_view key);

  std::string_view key() const { return {reinterpret_cast<const char*>(this + 1), key_bytes_}; }

  // ---- The synced copy

  Copy synced() const;
  Tag tag() const { return {count_, node_, boot_, epoch_, step_}; }
  bool has_value() const { return small_value_ || large_value_; }
  std::size_t value_bytes() const { return large_value_ ? (*large_value_)->size() : small_value_bytes_; }
  Epoch born() const { return born_; }
  WallTime deadline() const { return deadline_; }
  void set_synced(const Copy& copy);

  // Neither a value nor a tombstone.
  bool is_vacant() const { return tag() == Tag{}; }

  bool has_unsynced() const { return place_in_open_commit != Place::none || place_in_running_commit != Place::none; }
  bool must_stay() const { return has_unsynced() || pins > 0; }

  // The memory that it takes, with its share of the cache's tables.
  std::size_t footprint() const;

  // Where its unsynced copies are: in the commit that is being filled, and in the one being synced.
  Place place_in_open_commit = Place::none;
  Place place_in_running_commit = Place::none;
  std::uint32_t pins : 31 = 0;  // by messages that wait for other cells too
  bool recently_used : 1 = false;

 private:
  friend class CellTable;

  explicit Cell(std::uint32_t key_bytes) : key_bytes_(key_bytes) {}

  std::uint32_t place_in_table_ = 0;
  std::uint64_t count_ = 0;
  std::uint64_t step_ = 0;
  WallTime deadline_ = no_deadline;
  // Copying a small value out costs less than the 64 bytes that sharing it would.
  std::unique_ptr<char[]> small_value_;
  std::unique_ptr<SharedValue> large_value_;
  Boot boot_{};
  Epoch epoch_{};
  Epoch born_{};
  std::uint32_t key_bytes_;
  std::uint16_t small_value_bytes_ = 0;
  NodeId node_{};
  ValueKind kind_ = ValueKind::string;
};

}  // namespace waitless::node
