#include "node/store/threaded_disk.hpp"

#include <chrono>
#include <cstdlib>
#include <future>
#include <utility>

#include "support/program/log.hpp"

namespace waitless::node {
namespace {

template <typename Result>
std::function<void()> handing_over(Result result, std::function<void(Result)> receiver) {
  return [result = std::move(result), receiver = std::move(receiver)]() mutable { receiver(std::move(result)); };
}

}  // namespace

ThreadedDisk::~ThreadedDisk() {
  // Below the ten seconds after which Docker kills.
  constexpr std::chrono::seconds closing_timeout(8);
  const std::future<void> closed = std::async(std::launch::async, [this] { close(); });
  if (closed.wait_for(closing_timeout) == std::future_status::ready) return;
  log::error("the disk has not answered for {} s, so the node exits without sealing its data", closing_timeout.count());
  log::conclude();
  std::_Exit(3);
}

void ThreadedDisk::close() {
  bool healthy = false;
  {
    const std::lock_guard lock(fault_mutex_);
    healthy = fault_ == DiskFault::none;
  }
  if (!healthy) inject(DiskFault::failed);
  store_.cancel_upkeep();
  for (Worker* worker : {&committer_, &loader_, &scanner_, &upkeep_}) worker->stop();
  try {
    if (healthy) store_.seal();
  } catch (const std::exception& error) {
    log::warning("could not seal the data, so the next start will be as after a crash: {}", error.what());
  }
}

void ThreadedDisk::inject(DiskFault fault) {
  const std::lock_guard lock(fault_mutex_);
  fault_ = fault;
  fault_changed_.notify_one();
}

void ThreadedDisk::suffer_fault() {
  std::unique_lock lock(fault_mutex_);
  fault_changed_.wait(lock, [this] { return fault_ != DiskFault::hung; });
  if (fault_ == DiskFault::failed) throw std::runtime_error("an injected fault");
}

void ThreadedDisk::commit(const Commit& commit, std::function<void()> synced) {
  Job job = [this, &commit, synced = std::move(synced)] {
    const auto started = std::chrono::steady_clock::now();
    suffer_fault();
    store_.commit(commit);
    hooks_.synced(std::chrono::steady_clock::now() - started, commit.records.size() + commit.journal.size());
    return synced;
  };
  // The woken thread may take this core, so the turn's messages leave first.
  hooks_.after_turn([this, job = std::move(job)]() mutable { add(committer_, std::move(job)); });
}

void ThreadedDisk::load(std::vector<Bytes> keys, std::function<void(std::vector<Record>)> loaded) {
  add(loader_, [this, keys = std::move(keys), loaded = std::move(loaded)]() mutable {
    return handing_over(store_.load(std::move(keys)), std::move(loaded));
  });
}

void ThreadedDisk::scan(KeyRange range, std::size_t max_bytes, std::function<void(Scan)> scanned) {
  add(scanner_, [this, range = std::move(range), max_bytes, scanned = std::move(scanned)]() mutable {
    return handing_over(store_.scan(range, max_bytes), std::move(scanned));
  });
}

void ThreadedDisk::compact(Compaction compaction, std::function<void()> done) {
  add(upkeep_, [this, compaction, done = std::move(done)] {
    store_.compact(compaction);
    return done;
  });
}

void ThreadedDisk::verify(std::function<void(std::string)> verified) {
  add(upkeep_,
      [this, verified = std::move(verified)]() mutable { return handing_over(store_.verify(), std::move(verified)); });
}

void ThreadedDisk::add(Worker& worker, Job job) {
  worker.add([this, job = std::move(job)] {
    try {
      hooks_.post(job());
    } catch (const std::exception& error) {
      hooks_.post([failed = hooks_.failed, reason = std::string(error.what())] { failed(reason); });
    }
  });
}

}  // namespace waitless::node
