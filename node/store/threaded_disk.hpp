#pragma once

#include <condition_variable>
#include <functional>
#include <mutex>
#include <string>

#include "node/store/durable_store.hpp"
#include "node/store/worker.hpp"

namespace waitless::node {

// Keeps the store's blocking calls off the event loop. Commits, loads, scans and upkeep each have a thread, so that
// none of them waits for another.
class ThreadedDisk final : public Disk {
 public:
  struct Hooks {
    std::function<void(std::function<void()>)> post;            // to the event loop, from any thread
    std::function<void(std::function<void()>)> after_turn;      // on the event loop, after its socket writes
    std::function<void(const std::string&)> failed;             // on the event loop
    std::function<void(Duration, std::size_t records)> synced;  // on the committing thread
  };

  ThreadedDisk(DurableStore& store, Hooks hooks) : store_(store), hooks_(std::move(hooks)) {}

  // Ends the threads and seals the store, unless a commit is hung. If the disk does not let that happen within
  // seconds, it ends the process with exit status 3, which is as safe as any crash.
  ~ThreadedDisk() override;

  void commit(const Commit& commit, std::function<void()> synced) override;
  void load(std::vector<Bytes> keys, std::function<void(std::vector<Record>)> loaded) override;
  void scan(KeyRange range, std::size_t max_bytes, std::function<void(Scan)> scanned) override;
  void compact(Compaction compaction, std::function<void()> done) override;
  void verify(std::function<void(std::string)> verified) override;

  // It lasts until the next call.
  void inject(DiskFault fault);

 private:
  // Blocks, and returns what the event loop is to do next.
  using Job = std::function<std::function<void()>()>;

  void add(Worker& worker, Job job);
  void suffer_fault();
  void close();

  DurableStore& store_;
  Hooks hooks_;

  std::mutex fault_mutex_;
  std::condition_variable fault_changed_;
  DiskFault fault_ = DiskFault::none;

  Worker committer_{"waitless-commit"};
  Worker loader_{"waitless-read"};
  Worker scanner_{"waitless-scan"};
  Worker upkeep_{"waitless-upkeep"};
};

}  // namespace waitless::node
