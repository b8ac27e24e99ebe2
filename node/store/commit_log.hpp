#pragma once

#include <mutex>
#include <optional>
#include <string_view>
#include <vector>

#include "node/store/file.hpp"
#include "node/store/layout.hpp"

namespace waitless::node {

// Writes the commit log, and beside it the mark of how far it is synced. One thread at a time may append and roll.
//
// Syncing an overwrite is quicker and steadier than syncing an append, which must also find blocks and write the
// file's length. So a segment that is no longer needed is kept as a spare, and a later one is written over it.
class CommitLog {
 public:
  static constexpr std::uint64_t full_segment_bytes = 4 << 20;

  // Begins a segment after `last`, which a checkpoint must cover.
  CommitLog(Path directory, LogSalt salt, LogPosition last);

  // One fdatasync. After a failure the log must not be used again.
  void append(std::string_view commit);

  // Begins a new segment, in a spare if there is one.
  void roll();
  // Leaves an empty file as the last segment.
  void roll_and_shrink();

  LogPosition last() const { return last_; }
  bool segment_is_full() const { return length_ >= full_segment_bytes; }

  // Any thread may call these.
  void sync_mark() const { mark_->sync_data(); }
  void discard_through(LogPosition flushed);
  void remove_spares(std::uint64_t kept_bytes = 0);
  std::uint64_t bytes_on_disk() const;  // without the spares
  std::uint64_t spare_bytes() const;    // at least

 private:
  void begin_segment(const std::optional<Path>& spare = {});
  void discard(const Path& segment);
  void frame(std::string_view commit);
  void zero_ahead();

  Path directory_;
  LogSalt salt_;
  LogPosition last_;
  std::optional<File> mark_;
  std::optional<File> segment_;
  std::uint64_t length_ = 0;
  std::uint64_t zeroed_to_ = 0;
  Bytes sectors_;                    // reused
  mutable std::mutex spares_mutex_;  // never held across I/O
  std::vector<Path> spares_;
};

}  // namespace waitless::node
