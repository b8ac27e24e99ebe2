#include "support/program/memory.hpp"

#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <filesystem>
#include <fstream>
#include <limits>

namespace waitless {
namespace {

constexpr std::size_t unlimited_bytes = std::numeric_limits<std::size_t>::max();

// A cgroup is bound by the limits of all above it. In a container only the uppermost may be visible.
std::size_t least_limit_above(const std::string& mount, std::filesystem::path group, const char* file) {
  std::size_t least = unlimited_bytes;
  for (;; group = group.parent_path()) {
    if (std::size_t limit = 0; std::ifstream(mount + (group / file).string()) >> limit) least = std::min(least, limit);
    if (!group.has_relative_path()) return least;
  }
}

std::size_t cgroup_limit(const std::string& root) {
  const std::string mount = root + "/sys/fs/cgroup";
  std::size_t least = unlimited_bytes;
  std::ifstream groups(root + "/proc/self/cgroup");
  // "0::/a/b" in version 2, and "4:memory:/a/b" in version 1.
  for (std::string line; std::getline(groups, line);) {
    const std::size_t path = line.find(":/");
    if (path == std::string::npos) continue;
    if (line.starts_with("0::")) {
      least = std::min(least, least_limit_above(mount, line.substr(path + 1), "memory.max"));
    } else if (line.find("memory") < path) {
      least = std::min(least, least_limit_above(mount + "/memory", line.substr(path + 1), "memory.limit_in_bytes"));
    }
  }
  return least;
}

std::size_t left_of(std::size_t limit, std::size_t used) { return limit - std::min(limit, used); }

}  // namespace

std::size_t available_memory(const std::string& root) {
  const auto page = static_cast<std::size_t>(sysconf(_SC_PAGESIZE));
  std::size_t mapped = 0;
  std::size_t resident = 0;
  std::size_t data = 0;
  std::size_t other = 0;
  std::ifstream(root + "/proc/self/statm") >> mapped >> resident >> other >> other >> other >> data;
  rlimit address_space{RLIM_INFINITY, RLIM_INFINITY};
  rlimit heap = address_space;
  getrlimit(RLIMIT_AS, &address_space);
  getrlimit(RLIMIT_DATA, &heap);
  return std::min({static_cast<std::size_t>(sysconf(_SC_PHYS_PAGES)) * page,
                   left_of(cgroup_limit(root), resident * page), left_of(address_space.rlim_cur, mapped * page),
                   left_of(heap.rlim_cur, data * page)});
}

}  // namespace waitless
