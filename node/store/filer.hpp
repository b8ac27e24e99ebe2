#pragma once

#include <array>
#include <future>
#include <mutex>

#include "node/store/tables.hpp"
#include "node/store/worker.hpp"

namespace waitless::node {

// Takes synced commits to the tables, and answers for them on the way. While its own thread files one stretch of
// changes, the next gathers, so no commit waits for RocksDB unless that falls a whole stretch behind.
//
// One thread at a time may add and file; those calls throw what the last filing threw. Any thread may load and scan.
class Filer {
 public:
  explicit Filer(Tables& tables) : tables_(tables) {}

  void add(const Commit& commit) { gathering_->add(commit); }
  bool full() const { return gathering_->full(); }

  // Of all that was added, which is every commit up to `position`. `filed` runs afterwards, on the filing thread.
  void begin_filing(LogPosition position, std::function<void()> filed = [] {});
  void finish_filing();

  // As in Disk.
  std::vector<Record> load(std::vector<Bytes> keys) const;
  Scan scan(const KeyRange& range, std::size_t max_bytes) const;

 private:
  Tables& tables_;
  std::array<RecentChanges, 2> stretches_;
  mutable std::mutex swapping_;
  RecentChanges* gathering_ = &stretches_.front();
  RecentChanges* filing_ = &stretches_.back();
  std::future<void> filed_;
  Worker worker_{"waitless-file"};
};

}  // namespace waitless::node
