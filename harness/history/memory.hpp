#pragma once

#include "support/program/memory.hpp"

namespace waitless::history {

using waitless::available_memory;

}  // namespace waitless::history
