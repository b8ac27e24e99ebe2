#pragma once

#include <fmt/core.h>

#include <charconv>
#include <map>

#include "node/store/checksum.hpp"
#include "node/store/file.hpp"
#include "node/store/layout.hpp"

// What the writer and the reader of the commit log agree on.
//
// The log is a row of segments, each named after its first commit. A commit is its length and its bytes, spread over
// whole sectors of its own. Each sector is `stamp:8 payload:496 checksum:8`. A disk writes a sector whole or not at
// all, so a torn commit lacks sectors while a damaged one has wrong ones, whatever the values in it look like.
// A segment may be written over an older one, so a sector of a commit before the segment's first counts as unwritten.
namespace waitless::node::log_format {

inline constexpr std::size_t sector_bytes = 512;
inline constexpr std::size_t payload_bytes = sector_bytes - 2 * word_bytes;
inline constexpr std::size_t checksum_offset = sector_bytes - word_bytes;

// The commit that a sector belongs to, and whether it is that commit's first.
constexpr std::uint64_t stamp_of(LogPosition position, bool first) { return number_of(position) * 2 + (first ? 1 : 0); }

// It covers the sector's place too, so that one written to the wrong place does not count.
inline std::uint64_t sector_checksum(const char* sector, std::uint64_t stamp, std::uint64_t offset, LogSalt salt) {
  return number_of(xxh3_of({sector + word_bytes, payload_bytes}, number_of(salt) ^ stamp ^ (offset << 32)));
}

// The file SYNCED is two sectors, written in turn, that each begin with this.
inline Bytes mark_of(LogPosition position, LogSalt salt) {
  const Bytes word = bytes_of_word(number_of(position));
  return word + bytes_of_word(number_of(xxh3_of(word, number_of(salt))));
}

inline std::string segment_name(LogPosition first) { return fmt::format("{:016}.log", number_of(first)); }

inline std::map<LogPosition, Path> list_segments(const Path& directory) {
  std::map<LogPosition, Path> segments;
  if (!std::filesystem::is_directory(directory / layout::log)) return segments;
  for (const auto& entry : std::filesystem::directory_iterator(directory / layout::log)) {
    const std::string name = entry.path().filename();
    std::uint64_t first = 0;
    std::from_chars(name.data(), name.data() + name.size(), first);
    if (name == segment_name(LogPosition{first})) segments.emplace(LogPosition{first}, entry.path());
  }
  return segments;
}

}  // namespace waitless::node::log_format
