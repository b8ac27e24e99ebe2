#include "node/store/recent_changes.hpp"

#include <algorithm>

namespace waitless::node {

void RecentChanges::add(const Commit& commit) {
  for (const auto& [key, content] : commit.journal) {
    journal_[key] = content;
    bytes_ += key.size() + (content ? content->size() : 0);
  }
  const std::lock_guard lock(mutex_);
  for (const auto& [key, copy] : commit.records) {
    Cell* cell = records_.find(key);
    if (cell != nullptr) bytes_ -= cell->footprint();
    if (cell == nullptr) cell = &records_.insert(key);
    cell->set_synced(copy);
    bytes_ += cell->footprint();
  }
}

void RecentChanges::clear() {
  journal_.clear();
  bytes_ = 0;
  const std::lock_guard lock(mutex_);
  records_.clear();
}

bool RecentChanges::full() const {
  // More keys would go into RocksDB a little faster, but each page of a scan looks at them all.
  constexpr std::size_t max_keys = 4096;
  constexpr std::size_t max_bytes = 2 << 20;
  return cells().size() + journal_.size() >= max_keys || bytes_ >= max_bytes;
}

void RecentChanges::fill_in(std::vector<Record*>& records) const {
  const std::lock_guard lock(mutex_);
  std::erase_if(records, [this](Record* record) {
    const Cell* const cell = records_.find(record->key);
    if (cell != nullptr) record->copy = cell->synced();
    return cell != nullptr;
  });
}

std::vector<Record> RecentChanges::within(const KeyRange& range) const {
  std::vector<Record> records;
  {
    const std::lock_guard lock(mutex_);
    for (const Cell::Owner& cell : cells()) {
      if (range.from <= cell->key() && cell->key() < range.before)
        records.push_back({Bytes(cell->key()), cell->synced()});
    }
  }
  std::ranges::sort(records, {}, &Record::key);
  return records;
}

}  // namespace waitless::node
