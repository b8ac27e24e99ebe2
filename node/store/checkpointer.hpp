#pragma once

#include <atomic>
#include <condition_variable>
#include <mutex>
#include <optional>
#include <string>
#include <thread>

#include "node/store/checkpoint.hpp"

namespace waitless::node {

class CommitLog;
class Tables;

// Keeps the file CHECKPOINT up with RocksDB, on a thread of its own, and frees the files and the log that it has left
// behind. Any thread may call it.
class Checkpointer {
 public:
  Checkpointer(Path directory, std::uint64_t most_log_bytes)
      : directory_(std::move(directory)), most_log_bytes_(most_log_bytes) {}
  ~Checkpointer() { stop(); }

  // `written` is the checkpoint that is on disk.
  void start(Tables& tables, CommitLog& log, Checkpoint written);
  void stop();

  // After each sync, and before that commit reaches the tables. Throws if the thread has failed.
  void committed(const Commit& commit, LogPosition position);

  void tables_changed();
  void flush_if_log_is_long();
  void take_now(bool sealed);

  // Of the last checkpoint.
  std::uint64_t table_bytes() const { return table_bytes_; }

  // As Disk::verify.
  std::string verify(const std::atomic<bool>& cancelled) const;

 private:
  void run();
  void adopt(Checkpoint written);
  std::uint64_t longest_log_bytes() const;

  Path directory_;
  std::uint64_t most_log_bytes_;
  Tables* tables_ = nullptr;
  CommitLog* log_ = nullptr;

  // Held across I/O. No file that `written_` needs is freed meanwhile.
  mutable std::mutex files_mutex_;
  Checkpoint written_;
  std::atomic<std::uint64_t> table_bytes_ = 0;

  // Never held across I/O, as commits take it.
  mutable std::mutex mutex_;
  std::condition_variable wanted_;
  LogPosition reached_{};
  NodeState state_;
  bool checkpoint_wanted_ = false;
  bool flush_wanted_ = false;
  bool stopping_ = false;
  std::optional<std::string> failure_;

  std::thread thread_;
};

}  // namespace waitless::node
