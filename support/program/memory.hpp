#pragma once

#include <cstddef>
#include <string>

namespace waitless {

// How many more bytes this process may use: the least that the machine, its cgroups and its resource limits allow.
// `root` is where /proc and /sys are found.
std::size_t available_memory(const std::string& root = "");

}  // namespace waitless
