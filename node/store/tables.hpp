#pragma once

#include <atomic>
#include <functional>
#include <memory>
#include <span>

#include "node/store/checkpoint.hpp"
#include "node/store/recent_changes.hpp"
#include "node/store/store_options.hpp"

namespace waitless::node {

// The records and the journal, in a RocksDB whose own log is off. What it holds lasts only once it has been flushed
// and a checkpoint lists it. One thread at a time may file; any may do the rest.
class Tables {
 public:
  // Puts RocksDB back to `tables` and opens it, or with null makes an empty one. See TableFiles for `changed`.
  Tables(const StoreOptions& options, const TableSet* tables, std::function<void()> changed);
  ~Tables();

  // With these changes the tables hold every commit up to `position`.
  void file(const RecentChanges& changes, LogPosition position);

  void load(std::span<Record* const> records) const;

  // As Disk::scan. The `later` records are in key order, and take the place of those that the tables hold.
  Scan scan(const KeyRange& range, std::size_t max_bytes, std::vector<Record> later) const;

  std::vector<JournalEntry> journal() const;

  void flush();

  // Rewrites every table and blob file, without what was erased or overwritten.
  void compact(std::atomic<bool>& cancelled);

  void stop_background_work();

  LogPosition flushed() const;
  std::uint64_t estimated_keys() const;

  // As in TableFiles.
  TableSet list() const;
  void release_all_but(const TableSet& kept) const;

  // Keeps the cache of blocks no larger than tables of that size can use.
  void fit_block_cache(std::uint64_t table_bytes);
  std::size_t cached_block_bytes() const;

 private:
  struct Database;
  std::unique_ptr<Database> database_;
};

}  // namespace waitless::node
