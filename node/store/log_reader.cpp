#include "node/store/log_reader.hpp"

#include <algorithm>
#include <optional>

#include "node/store/log_format.hpp"

namespace waitless::node {
namespace {

using log_format::sector_bytes;

class LogReader {
 public:
  explicit LogReader(const LogReading& reading) : reading_(reading), end_{reading.after} {}

  LogEnd read(const Path& directory) {
    const LogPosition marked = read_mark(directory / layout::synced_mark);
    const LogPosition synced = reading_.running ? reading_.reached : std::max(reading_.reached, marked);
    const auto segments = log_format::list_segments(directory);
    auto segment = segments.upper_bound(next(reading_.after));
    if (segment != segments.begin()) --segment;
    for (; segment != segments.end() && !finished(); ++segment) read_segment(segment->first, segment->second);
    if (end_.last < synced) {
      reading_.damage(
          fmt::format("the log ends at commit {}, but commit {} was synced", number_of(end_.last), number_of(synced)));
    }
    return std::move(end_);
  }

 private:
  enum class Sector : std::uint8_t { intact, unwritten, left_over, altered };

  bool finished() const { return reading_.running && end_.last >= reading_.reached; }

  Bytes read_or_report(const Path& path) const {
    try {
      return read_whole(path);
    } catch (const Damage& damage) {
      reading_.damage(damage.what());
      return {};
    }
  }

  // A power cut may garble the slot that is being written, but not both.
  LogPosition read_mark(const Path& path) const {
    const Bytes slots = read_or_report(path);
    std::optional<LogPosition> highest;
    for (std::size_t offset = 0; offset + sector_bytes <= slots.size(); offset += sector_bytes) {
      const LogPosition position{word_at(slots.data() + offset)};
      if (!std::string_view(slots).substr(offset).starts_with(log_format::mark_of(position, reading_.salt))) continue;
      highest = std::max(highest.value_or(position), position);
    }
    if (!highest) reading_.damage("the checksum of " + path.string() + " is wrong");
    return highest.value_or(LogPosition{});
  }

  // A sector that was never written holds zeros, or on some file systems anything at all. One that has the expected
  // stamp but not the checksum, or the other way round, was written and has changed since.
  Sector judge(const char* sector, std::uint64_t offset, LogPosition first, LogPosition expected) const {
    const std::uint64_t stamp = word_at(sector);
    const std::uint64_t checksum = word_at(sector + log_format::checksum_offset);
    if (stamp == 0 || checksum == 0) return Sector::unwritten;
    const auto fits = [&](std::uint64_t tried) {
      return log_format::sector_checksum(sector, tried, offset, reading_.salt) == checksum;
    };
    if (fits(stamp)) return LogPosition{stamp / 2} < first ? Sector::left_over : Sector::intact;
    const bool ours = LogPosition{stamp / 2} == expected || fits(log_format::stamp_of(expected, true)) ||
                      fits(log_format::stamp_of(expected, false));
    return ours ? Sector::altered : Sector::unwritten;
  }

  void read_segment(LogPosition first, const Path& path) {
    LogPosition expected = first;
    if (expected > next(end_.last)) {
      reading_.damage(
          fmt::format("the log lacks the commits from {} up to {}", number_of(next(end_.last)), path.string()));
    }
    Bytes bytes = read_or_report(path);
    std::size_t whole = 0;
    Bytes payload;  // of the expected commit, while none of its sectors is missing
    for (std::size_t offset = 0; offset + sector_bytes <= bytes.size() && !finished(); offset += sector_bytes) {
      const char* sector = bytes.data() + offset;
      const Sector verdict = judge(sector, offset, first, expected);
      const LogPosition position{word_at(sector) / 2};
      // A commit begins only when the one before it is synced, so that one was not torn.
      if (verdict == Sector::altered || (verdict == Sector::intact && position != expected)) {
        reading_.damage(fmt::format("commit {} in {} is not as it was written", number_of(expected), path.string()));
      }
      if (verdict != Sector::intact || position != expected) payload.clear();
      if (verdict == Sector::left_over) bytes.replace(offset, sector_bytes, sector_bytes, '\0');
      if (verdict != Sector::intact) continue;
      expected = position;
      if (payload.empty() && word_at(sector) != log_format::stamp_of(position, true)) continue;
      payload.append(sector + word_bytes, log_format::payload_bytes);
      const std::uint64_t length = word_at(payload.data());
      if (payload.size() - word_bytes < length) continue;

      if (position > end_.last) reading_.commit(std::string_view(payload).substr(word_bytes, length));
      end_.last = std::max(end_.last, position);
      expected = next(position);
      whole = offset + sector_bytes;
      payload.clear();
    }
    end_.last_segment_bytes = whole;
    const std::size_t written = bytes.find_last_not_of('\0') + 1;
    if (written > whole) end_.torn.push_back({path, whole, bytes.substr(whole, written - whole)});
  }

  const LogReading& reading_;
  LogEnd end_;
};

}  // namespace

LogEnd read_log(const Path& directory, const LogReading& reading) { return LogReader(reading).read(directory); }

}  // namespace waitless::node
