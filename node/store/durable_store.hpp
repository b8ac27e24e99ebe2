#pragma once

#include <memory>
#include <string>
#include <vector>

#include "node/core/environment.hpp"
#include "node/store/store_options.hpp"

namespace waitless::node {

// A node's durable state: a commit log in front of RocksDB; see docs/storage.md. Calls block, and throw
// std::runtime_error when the disk fails. One thread may commit while others make the other calls.
class DurableStore {
 public:
  // Opens or creates the directory, checks that it is whole and this node's, and counts a boot. Throws
  // DamagedDirectory, or another InputError.
  explicit DurableStore(const StoreOptions& options);

  // Unless it was sealed, this leaves the directory as a crash would.
  ~DurableStore();

  // As it was at the start.
  Recovered recovered() const;

  // As in Disk.
  void commit(const Commit& commit);
  std::vector<Record> load(std::vector<Bytes> keys) const;
  Scan scan(const KeyRange& range, std::size_t max_bytes) const;
  void compact(Compaction compaction);
  std::string verify() const;

  // The memory that RocksDB's cache of table blocks takes now.
  std::size_t cached_block_bytes() const;

  // Makes compact() and verify() give up and throw, now and later.
  void cancel_upkeep();

  // Ends a clean stop, when no other call is under way: all that the log holds moves into the tables, where any loss
  // shows. After a failed commit it does nothing. No call may follow.
  void seal();

 private:
  class Engine;
  std::unique_ptr<Engine> engine_;
};

// Moves a closed store into a folder under set-aside/ in its directory, and logs that, with `reason` after "because".
// The next store that is opened there is empty and `joining`. Throws InputError.
void set_aside_store(const std::string& directory, const std::string& reason);

}  // namespace waitless::node
