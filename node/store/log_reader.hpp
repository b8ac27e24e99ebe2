#pragma once

#include <functional>
#include <string>
#include <string_view>
#include <vector>

#include "node/store/file.hpp"
#include "node/store/layout.hpp"

namespace waitless::node {

// The end of a file that a crash left half written.
struct TornEnd {
  Path file;
  std::uint64_t offset = 0;
  Bytes bytes;
};

struct LogReading {
  LogSalt salt{};
  LogPosition after{};    // the commits up to this one are not needed
  LogPosition reached{};  // those up to this one must be there, as must those that the file SYNCED counts
  bool running = false;   // a writer may be busy past `reached`, so that is where reading ends
  std::function<void(std::string_view)> commit = [](std::string_view) {};
  // If it returns, reading goes on with the next commit that is whole.
  std::function<void(const std::string&)> damage = [](const std::string& damage) { throw Damage(damage); };
};

struct LogEnd {
  LogPosition last{};
  std::vector<TornEnd> torn;
  std::uint64_t last_segment_bytes = 0;  // up to the end of its last whole commit
};

// Reads the commit log of a data directory, in order, and changes nothing.
LogEnd read_log(const Path& directory, const LogReading& reading);

}  // namespace waitless::node
