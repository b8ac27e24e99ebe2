#include "node/store/tables.hpp"

#include <rocksdb/cache.h>
#include <rocksdb/convenience.h>
#include <rocksdb/db.h>
#include <rocksdb/table.h>
#include <rocksdb/write_batch.h>

#include <algorithm>
#include <utility>

#include "node/store/database_options.hpp"
#include "node/store/table_files.hpp"

namespace waitless::node {

struct Tables::Database {
  Database(const Path& folder, std::function<void()> changed) : files(folder, std::move(changed)) {}

  // Until `visit` returns false. It is given keys without their first byte.
  template <typename Visit>
  void for_each(const Bytes& from, const Bytes& before, Visit visit) const {
    const rocksdb::Slice limit(before);
    rocksdb::ReadOptions options;
    options.iterate_upper_bound = &limit;
    options.fill_cache = false;
    options.readahead_size = 64 << 10;
    const std::unique_ptr<rocksdb::Iterator> entry(rocks->NewIterator(options));
    entry->Seek(from);
    while (entry->Valid() && visit(entry->key().ToStringView().substr(1), entry->value().ToStringView())) entry->Next();
    check(entry->status());
  }

  TableFiles files;
  std::shared_ptr<rocksdb::Cache> block_cache;
  std::size_t most_cached_bytes = 0;
  std::unique_ptr<rocksdb::DB> rocks;
};

Tables::Tables(const StoreOptions& options, const TableSet* tables, std::function<void()> changed) {
  const Path folder = Path(options.directory) / layout::tables;
  if (tables != nullptr) TableFiles::put_back(folder, *tables);
  database_ = std::make_unique<Database>(folder, std::move(changed));
  rocksdb::Options settings = database_options(options.memory_bytes, options.max_open_files);
  settings.create_if_missing = tables == nullptr;
  settings.avoid_flush_during_shutdown = true;
  database_->files.install_in(settings);
  database_->block_cache = settings.table_factory->GetOptions<rocksdb::BlockBasedTableOptions>()->block_cache;
  database_->most_cached_bytes = database_->block_cache->GetCapacity();
  rocksdb::DB* opened = nullptr;
  check(rocksdb::DB::Open(settings, folder, &opened));
  database_->rocks.reset(opened);
}

Tables::~Tables() = default;

void Tables::file(const RecentChanges& changes, LogPosition position) {
  // RocksDB's write buffer takes keys faster in order.
  std::vector<std::pair<std::string_view, const Cell*>> sorted;
  sorted.reserve(changes.cells().size());
  for (const Cell::Owner& cell : changes.cells()) sorted.emplace_back(cell->key(), cell.get());
  std::ranges::sort(sorted);

  rocksdb::WriteBatch batch;
  for (const auto& [key, content] : changes.journal()) {
    check(content ? batch.Put(layout::journal_space + key, *content) : batch.Delete(layout::journal_space + key));
  }
  Bytes filed_key;
  Bytes encoded;
  for (const auto& [key, cell] : sorted) {
    filed_key.assign(1, layout::record_space).append(key);
    if (cell->is_vacant()) {
      check(batch.Delete(filed_key));
    } else {
      encode(cell->synced(), encoded);
      check(batch.Put(filed_key, encoded));
    }
  }
  // In the same batch, so that it is flushed no earlier than the changes.
  check(batch.Put(Bytes(1, layout::position_space), bytes_of_word(number_of(position))));
  rocksdb::WriteOptions options;
  options.disableWAL = true;
  check(database_->rocks->Write(options, &batch));
}

void Tables::load(std::span<Record* const> records) const {
  // Each value that is found pins a block of the cache until its batch ends.
  constexpr std::size_t batch_keys = 128;
  while (!records.empty()) {
    const std::size_t count = std::min(records.size(), batch_keys);
    std::vector<Bytes> keys;
    keys.reserve(count);
    for (const Record* record : records.first(count)) keys.push_back(layout::record_space + record->key);
    const std::vector<rocksdb::Slice> slices(keys.begin(), keys.end());
    std::vector<rocksdb::PinnableSlice> values(count);
    std::vector<rocksdb::Status> statuses(count);
    rocksdb::DB& rocks = *database_->rocks;
    rocks.MultiGet({}, rocks.DefaultColumnFamily(), count, slices.data(), values.data(), statuses.data());
    for (std::size_t index = 0; index < count; ++index) {
      if (statuses[index].IsNotFound()) continue;
      check(statuses[index]);
      records[index]->copy = decode_copy(values[index].ToStringView());
    }
    records = records.subspan(count);
  }
}

Scan Tables::scan(const KeyRange& range, std::size_t max_bytes, std::vector<Record> later) const {
  Scan scan;
  if (range.from >= range.before) return scan;
  std::size_t bytes = 0;
  const auto take = [&](Record&& record) {
    if (record.copy.tag == Tag{}) return;
    bytes += record.key.size() + (record.copy.value ? record.copy.value->size() : 0);
    scan.records.push_back(std::move(record));
    scan.more = bytes > max_bytes;
  };
  auto waiting = later.begin();
  const auto merge = [&](std::string_view key, std::string_view encoded) {
    while (!scan.more && waiting != later.end() && waiting->key < key) take(std::move(*waiting++));
    if (scan.more) return false;
    const bool replaced = waiting != later.end() && waiting->key == key;
    take(replaced ? std::move(*waiting++) : Record{Bytes(key), decode_copy(encoded)});
    return !scan.more;
  };
  database_->for_each(layout::record_space + range.from, layout::record_space + range.before, merge);
  while (!scan.more && waiting != later.end()) take(std::move(*waiting++));
  return scan;
}

std::vector<JournalEntry> Tables::journal() const {
  std::vector<JournalEntry> entries;
  const auto take = [&](std::string_view key, std::string_view content) {
    entries.push_back({Bytes(key), Bytes(content)});
    return true;
  };
  database_->for_each({layout::journal_space}, {layout::journal_space + 1}, take);
  return entries;
}

void Tables::flush() {
  rocksdb::FlushOptions options;
  options.allow_write_stall = true;
  check(database_->rocks->Flush(options));
}

void Tables::compact(std::atomic<bool>& cancelled) {
  rocksdb::CompactRangeOptions options;
  options.exclusive_manual_compaction = false;
  options.canceled = &cancelled;
  options.bottommost_level_compaction = rocksdb::BottommostLevelCompaction::kForceOptimized;
  options.blob_garbage_collection_policy = rocksdb::BlobGarbageCollectionPolicy::kForce;
  options.blob_garbage_collection_age_cutoff = 1;
  // RocksDB may move a table from the top level to an empty one below without rewriting it, so that takes two passes.
  std::vector<rocksdb::LiveFileMetaData> tables;
  database_->rocks->GetLiveFilesMetaData(&tables);
  const bool all_on_top = std::ranges::all_of(tables, [](const auto& table) { return table.level == 0; });
  for (int passes = all_on_top ? 2 : 1; passes > 0; --passes) {
    check(database_->rocks->CompactRange(options, nullptr, nullptr));
  }
}

void Tables::stop_background_work() { rocksdb::CancelAllBackgroundWork(database_->rocks.get(), true); }

LogPosition Tables::flushed() const {
  rocksdb::ReadOptions options;
  options.read_tier = rocksdb::kPersistedTier;
  Bytes word;
  check(database_->rocks->Get(options, Bytes(1, layout::position_space), &word));
  if (word.size() != word_bytes) throw Damage("the tables do not say which commits they hold");
  return LogPosition{word_at(word.data())};
}

std::uint64_t Tables::estimated_keys() const {
  std::uint64_t keys = 0;
  database_->rocks->GetIntProperty(rocksdb::DB::Properties::kEstimateNumKeys, &keys);
  return keys;
}

TableSet Tables::list() const { return database_->files.list(*database_->rocks); }

void Tables::release_all_but(const TableSet& kept) const { database_->files.release_all_but(kept); }

// RocksDB keeps a deleted table's blocks until its cache is full, so a small store would creep up to the limit.
void Tables::fit_block_cache(std::uint64_t table_bytes) {
  constexpr std::uint64_t least_bytes = 1 << 20;
  // Twice, to leave room for the tables that are made before the next call.
  const std::uint64_t useful_bytes = std::max(2 * table_bytes, least_bytes);
  database_->block_cache->SetCapacity(std::min<std::uint64_t>(useful_bytes, database_->most_cached_bytes));
}

std::size_t Tables::cached_block_bytes() const { return database_->block_cache->GetUsage(); }

}  // namespace waitless::node
