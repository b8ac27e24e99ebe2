#include "node/store/commit_log.hpp"

#include <fcntl.h>
#include <unistd.h>

#include <array>
#include <utility>

#include "node/store/log_format.hpp"

namespace waitless::node {
namespace {

constexpr const char* spare_extension = ".spare";

}  // namespace

CommitLog::CommitLog(Path directory, LogSalt salt, LogPosition last)
    : directory_(std::move(directory)), salt_(salt), last_(last) {
  std::filesystem::create_directory(directory_ / layout::log);
  // An earlier boot's spares could have been put back from a later copy of the directory, and hold later commits.
  for (const auto& entry : std::filesystem::directory_iterator(directory_ / layout::log)) {
    if (entry.path().extension() == spare_extension) spares_.push_back(entry.path());
  }
  remove_spares();
  Bytes slot = log_format::mark_of(last_, salt_);
  slot.resize(log_format::sector_bytes);
  replace_whole(directory_ / layout::synced_mark, slot + slot);
  mark_.emplace(directory_ / layout::synced_mark, O_WRONLY);
  begin_segment();
}

void CommitLog::append(std::string_view commit) {
  frame(commit);
  segment_->write(length_, sectors_);
  length_ += sectors_.size();
  zero_ahead();
  segment_->sync_data();
  last_ = next(last_);
  // After the sync, so that it never claims too much, and before the acknowledgement, so that only a power cut can
  // leave it behind. Syncing it here would double the cost of a commit.
  mark_->write(number_of(last_) % 2 * log_format::sector_bytes, log_format::mark_of(last_, salt_));

  constexpr std::size_t most_kept_bytes = 4 << 20;
  if (sectors_.capacity() > most_kept_bytes) Bytes().swap(sectors_);
}

void CommitLog::frame(std::string_view commit) {
  using log_format::payload_bytes;
  using log_format::sector_bytes;
  sectors_.assign((word_bytes + commit.size() + payload_bytes - 1) / payload_bytes * sector_bytes, '\0');
  put_word(sectors_.data() + word_bytes, commit.size());
  for (std::size_t offset = 0; offset < sectors_.size(); offset += sector_bytes) {
    char* sector = sectors_.data() + offset;
    const std::size_t taken = offset == 0 ? word_bytes : 0;
    commit.remove_prefix(commit.copy(sector + word_bytes + taken, payload_bytes - taken));
    const std::uint64_t stamp = log_format::stamp_of(next(last_), offset == 0);
    put_word(sector, stamp);
    put_word(sector + log_format::checksum_offset, log_format::sector_checksum(sector, stamp, length_ + offset, salt_));
  }
}

// Makes appends to a new file overwrites too. The zeros only save time, so a failure to write them is ignored: a commit
// will meet the same cause.
void CommitLog::zero_ahead() {
  // Writing everything twice pays only for a busy log of small commits.
  constexpr std::uint64_t least_log_bytes = 64 << 10;
  constexpr std::uint64_t most_commit_bytes = 64 << 10;
  constexpr std::uint64_t ahead_bytes = 256 << 10;
  if (length_ < zeroed_to_ || length_ < least_log_bytes || sectors_.size() > most_commit_bytes) return;
  // A page at a time: a larger write is cached as one unit, which every later sync would have to walk.
  static constexpr std::array<char, 4096> page{};
  for (zeroed_to_ = length_; zeroed_to_ < length_ + ahead_bytes;) {
    const std::size_t count = page.size() - zeroed_to_ % page.size();
    if (pwrite(segment_->descriptor(), page.data(), count, static_cast<off_t>(zeroed_to_)) < 0) return;
    zeroed_to_ += count;
  }
}

void CommitLog::roll() {
  std::optional<Path> spare;
  if (const std::lock_guard lock(spares_mutex_); !spares_.empty()) {
    spare = std::move(spares_.back());
    spares_.pop_back();
  }
  begin_segment(spare);
}

void CommitLog::roll_and_shrink() {
  if (length_ > 0) return begin_segment();
  segment_->truncate();
  zeroed_to_ = 0;
}

// A spare holds only commits that a checkpoint covers, so earlier ones than its new name says. The reader relies on
// that.
void CommitLog::begin_segment(const std::optional<Path>& spare) {
  const Path path = directory_ / layout::log / log_format::segment_name(next(last_));
  if (spare) std::filesystem::rename(*spare, path);
  segment_.emplace(path, spare ? O_WRONLY : O_WRONLY | O_CREAT | O_EXCL);
  // Before any commit goes into it, which under the old name would never be read.
  sync_directory(directory_ / layout::log);
  length_ = 0;
  zeroed_to_ = segment_->size();
}

void CommitLog::discard_through(LogPosition flushed) {
  Path earlier;
  for (const auto& [first, path] : log_format::list_segments(directory_)) {
    if (first > next(flushed)) break;
    if (!earlier.empty()) discard(earlier);
    earlier = path;
  }
}

void CommitLog::discard(const Path& segment) {
  const std::uint64_t bytes = std::filesystem::file_size(segment);
  if (bytes < full_segment_bytes || bytes >= 2 * full_segment_bytes) {
    std::filesystem::remove(segment);
    return;
  }
  Path spare = Path(segment).replace_extension(spare_extension);
  std::filesystem::rename(segment, spare);
  const std::lock_guard lock(spares_mutex_);
  spares_.push_back(std::move(spare));
}

void CommitLog::remove_spares(std::uint64_t kept_bytes) {
  std::vector<Path> surplus;
  std::unique_lock lock(spares_mutex_);
  for (; spares_.size() > kept_bytes / full_segment_bytes; spares_.pop_back()) surplus.push_back(spares_.back());
  lock.unlock();
  for (const Path& spare : surplus) std::filesystem::remove(spare);
}

std::uint64_t CommitLog::spare_bytes() const {
  const std::lock_guard lock(spares_mutex_);
  return spares_.size() * full_segment_bytes;
}

std::uint64_t CommitLog::bytes_on_disk() const {
  std::uint64_t total = 0;
  for (const auto& [first, path] : log_format::list_segments(directory_)) {
    std::error_code discarded_meanwhile;
    const std::uint64_t bytes = std::filesystem::file_size(path, discarded_meanwhile);
    if (!discarded_meanwhile) total += bytes;
  }
  return total;
}

}  // namespace waitless::node
