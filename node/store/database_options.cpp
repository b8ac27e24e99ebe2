#include "node/store/database_options.hpp"

#include <rocksdb/cache.h>
#include <rocksdb/filter_policy.h>
#include <rocksdb/table.h>

#include <algorithm>

#include "node/store/file.hpp"

namespace waitless::node {

rocksdb::Options database_options(std::size_t memory_bytes, int max_open_files) {
  rocksdb::Options options;
  options.max_bgerror_resume_count = 0;
  options.db_host_id.clear();

  options.write_buffer_size = memory_bytes / 4;
  options.max_write_buffer_number = 2;
  options.allow_concurrent_memtable_write = false;
  // A key that missed the cache is seldom in the write buffer, and a filter saves searching it. It is all
  // allocated at once, also in a node that has few keys.
  constexpr double most_filter_bytes = 256 << 10;
  options.memtable_whole_key_filtering = true;
  options.memtable_prefix_bloom_size_ratio =
      std::min(0.02, most_filter_bytes / static_cast<double>(options.write_buffer_size));
  options.arena_block_size = std::min<std::size_t>(options.write_buffer_size / 8, 256 << 10);
  options.level_compaction_dynamic_level_bytes = true;
  options.max_bytes_for_level_base = 64 << 20;
  options.target_file_size_base = 16 << 20;
  options.compression = rocksdb::kNoCompression;

  // Compaction would otherwise copy large values again and again.
  options.enable_blob_files = true;
  options.min_blob_size = 32 << 10;
  options.enable_blob_garbage_collection = true;

  // Indexes and filters go through the cache in pieces, so that memory does not grow with the number of keys.
  rocksdb::BlockBasedTableOptions table;
  table.block_cache = rocksdb::NewLRUCache(memory_bytes / 2, 0);
  table.filter_policy.reset(rocksdb::NewBloomFilterPolicy(10));
  table.index_type = rocksdb::BlockBasedTableOptions::kTwoLevelIndexSearch;
  table.partition_filters = true;
  table.cache_index_and_filter_blocks = true;
  options.table_factory.reset(rocksdb::NewBlockBasedTableFactory(table));

  options.max_open_files = max_open_files;
  options.max_manifest_file_size = 256 << 10;  // every checkpoint holds a copy
  options.info_log_level = rocksdb::WARN_LEVEL;
  options.keep_log_file_num = 2;
  options.max_log_file_size = 1 << 20;
  options.stats_dump_period_sec = 0;
  return options;
}

void check(const rocksdb::Status& status) {
  if (status.ok()) return;
  if (status.IsCorruption() || status.IsNotFound() || status.IsPathNotFound() || status.IsInvalidArgument()) {
    throw Damage(status.ToString());
  }
  throw std::runtime_error(status.ToString());
}

}  // namespace waitless::node
