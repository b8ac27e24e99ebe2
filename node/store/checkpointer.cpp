#include "node/store/checkpointer.hpp"

#include <pthread.h>

#include <algorithm>
#include <chrono>
#include <utility>

#include "node/store/commit_log.hpp"
#include "node/store/log_reader.hpp"
#include "node/store/tables.hpp"
#include "support/base/require.hpp"

namespace waitless::node {

void Checkpointer::start(Tables& tables, CommitLog& log, Checkpoint written) {
  tables_ = &tables;
  log_ = &log;
  reached_ = written.reached;
  state_ = written.state;
  adopt(std::move(written));
  thread_ = std::thread([this] { run(); });
  pthread_setname_np(thread_.native_handle(), "waitless-keep");
}

void Checkpointer::stop() {
  {
    const std::lock_guard lock(mutex_);
    stopping_ = true;
  }
  wanted_.notify_one();
  if (thread_.joinable()) thread_.join();
}

void Checkpointer::committed(const Commit& commit, LogPosition position) {
  const std::lock_guard lock(mutex_);
  reached_ = position;
  state_.apply(commit);
  if (failure_) throw std::runtime_error(*failure_);
}

void Checkpointer::tables_changed() {
  const std::lock_guard lock(mutex_);
  checkpoint_wanted_ = true;
  wanted_.notify_one();
}

// A long log slows a start, and a short one has large tables rewritten often for the sake of little that is new.
std::uint64_t Checkpointer::longest_log_bytes() const {
  return std::max(4 * CommitLog::full_segment_bytes, std::min(table_bytes() / 2, most_log_bytes_));
}

void Checkpointer::flush_if_log_is_long() {
  if (log_->bytes_on_disk() < longest_log_bytes()) return;
  const std::lock_guard lock(mutex_);
  flush_wanted_ = true;
  wanted_.notify_one();
}

void Checkpointer::run() {
  // How far a power cut can set the log's mark back.
  constexpr std::chrono::seconds mark_period(1);
  std::unique_lock lock(mutex_);
  LogPosition marked = reached_;
  while (true) {
    wanted_.wait_for(lock, mark_period, [this] { return stopping_ || checkpoint_wanted_ || flush_wanted_; });
    if (stopping_) return;
    const bool marking = std::exchange(marked, reached_) != reached_;
    const bool flushing = std::exchange(flush_wanted_, false);
    const bool taking = std::exchange(checkpoint_wanted_, false) || flushing;
    lock.unlock();
    try {
      if (marking) log_->sync_mark();
      if (flushing) tables_->flush();
      if (taking) take_now(false);
    } catch (const std::exception& error) {
      lock.lock();
      failure_ = error.what();
      return;
    }
    lock.lock();
  }
}

void Checkpointer::take_now(bool sealed) {
  const std::lock_guard files_lock(files_mutex_);
  // In this order, as all three advance meanwhile: the tables hold at least `flushed` and at most `reached`.
  Checkpoint checkpoint{.label = written_.label, .flushed = tables_->flushed(), .sealed = sealed};
  checkpoint.tables = tables_->list();
  {
    const std::lock_guard lock(mutex_);
    checkpoint.reached = reached_;
    checkpoint.state = state_;
  }
  require(written_.flushed <= checkpoint.flushed, "a checkpoint does not need the log that an earlier one freed");
  require(checkpoint.flushed <= checkpoint.reached, "the tables hold only synced commits");
  require(!sealed || checkpoint.flushed == checkpoint.reached, "a sealed store needs no log");
  write_checkpoint(directory_, checkpoint);
  adopt(std::move(checkpoint));
}

// It is on the disk, so what only the one before it needed can go.
void Checkpointer::adopt(Checkpoint written) {
  written_ = std::move(written);
  std::uint64_t bytes = 0;
  for (const TableFile& file : written_.tables.files) bytes += file.bytes;
  table_bytes_ = bytes;
  tables_->release_all_but(written_.tables);
  tables_->fit_block_cache(bytes);
  log_->discard_through(written_.flushed);
  // The log grows past its usual length while a checkpoint is slow, and that room would otherwise stay taken.
  const std::uint64_t room = longest_log_bytes() + CommitLog::full_segment_bytes;
  log_->remove_spares(room - std::min(room, log_->bytes_on_disk()));
}

std::string Checkpointer::verify(const std::atomic<bool>& cancelled) const {
  std::string found;
  const auto note = [&](const std::string& damage) {
    if (!found.ends_with(damage)) found += (found.empty() ? "" : "; ") + damage;
  };
  std::unique_lock files_lock(files_mutex_);
  try {
    read_checkpoint(directory_);
  } catch (const Damage& damage) {
    note(damage.what());
  }
  LogReading reading{.salt = written_.label.salt, .after = written_.flushed, .running = true, .damage = note};
  {
    const std::lock_guard lock(mutex_);
    reading.reached = reached_;
  }
  read_log(directory_, reading);

  const std::vector<TableFile> files = written_.tables.files;
  files_lock.unlock();
  for (const TableFile& file : files) {
    try {
      check_table_file(directory_, file, &cancelled);
    } catch (const Damage& damage) {
      // A file that was freed meanwhile is no loss: compaction checked its blocks as it read them.
      const std::lock_guard lock(files_mutex_);
      if (written_.tables.holds(file.name)) note(damage.what());
    }
  }
  return found;
}

}  // namespace waitless::node
