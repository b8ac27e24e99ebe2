#pragma once

#include "harness/bench/suites.hpp"

namespace waitless::bench {

// Adds a table of the Redis listener under redis-benchmark, beside a redis-server, or a note on what is not installed.
void measure_redis_listener(const Settings& settings, Results& results);

}  // namespace waitless::bench
