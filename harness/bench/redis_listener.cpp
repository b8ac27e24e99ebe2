#include "harness/bench/redis_listener.hpp"

#include <fmt/core.h>

#include <optional>
#include <stdexcept>

#include "harness/bench/machine.hpp"
#include "harness/bench/nodes.hpp"
#include "harness/cluster/files.hpp"
#include "harness/cluster/port.hpp"
#include "harness/cluster/waiting.hpp"
#include "support/program/log.hpp"
#include "support/text/escape.hpp"

namespace waitless::bench {
namespace {

// One server that syncs every write before it replies.
class RedisServer {
 public:
  RedisServer()
      : process_(
            {.command = {"redis-server", "--bind", address().host, "--port", std::to_string(address().port), "--dir",
                         directory_.path(), "--save", "", "--appendonly", "yes", "--appendfsync", "always"},
             .output_file = directory_.file("log"),
             .error_file = directory_.file("log")}) {
    const auto log = [this] { return cluster::read_file(directory_.file("log")); };
    const auto is_ready = [&] { return log().find("Ready to accept connections") != std::string::npos; };
    cluster::wait_until([&] { return is_ready() || process_.exit_status(); }, std::chrono::seconds(30));
    if (!is_ready()) throw std::runtime_error("redis-server did not start:\n" + cluster::last_lines(log()));
  }

  Address address() const { return port_.address(); }

 private:
  cluster::TemporaryDirectory directory_;
  cluster::ReservedPort port_;
  cluster::Process process_;
};

struct RedisWork {
  const char* name;
  std::vector<std::string> arguments;
  bool redis_has_it = true;
};

Measurement redis_benchmark(const Address& address, const RedisWork& work, double requests) {
  std::vector<std::string> command{"redis-benchmark", "--csv", "-c", "50", "-r", "1000", "-d", "64", "-h",
                                   address.host};
  command.insert(command.end(), {"-p", std::to_string(address.port), "-n", fmt::format("{:.0f}", requests)});
  command.insert(command.end(), work.arguments.begin(), work.arguments.end());
  const cluster::Finished run = cluster::run_to_end({.command = command}, std::chrono::minutes(10));
  if (run.status != 0) throw std::runtime_error("redis-benchmark failed: " + printable(run.errors));
  // The test's name, its rate, and then in milliseconds the mean, least, p50, p95, p99 and most.
  std::string line = cluster::last_lines(run.output, 1);
  std::erase(line, '"');
  const std::vector<std::string> fields = split_list(line);
  return {.per_second = parse_number(fields.at(1)),
          .p50 = parse_number(fields.at(4)) * 1000,
          .p99 = parse_number(fields.at(6)) * 1000};
}

// It counts requests, not time, so a short trial finds how many fill the duration.
Measurement redis_benchmark_for(Duration duration, const Address& address, const RedisWork& work) {
  constexpr double trial_requests = 2000;
  const double rate = redis_benchmark(address, work, trial_requests).per_second;
  return redis_benchmark(address, work, std::max(trial_requests, rate * in_seconds(duration)));
}

Table redis_table(const Settings& settings, const std::optional<RedisServer>& redis) {
  constexpr const char* key = "key:__rand_int__";
  constexpr const char* hash = "hash:__rand_int__";
  const std::vector<RedisWork> works{{"SET", {"-t", "set"}},
                                     {"GET", {"-t", "get"}},
                                     {"GET, pipelines of 16", {"-t", "get", "-P", "16"}},
                                     {"MGET of 4 keys", {"MGET", key, key, key, key}},
                                     {"HSET", {"HSET", hash, "field", "value"}},
                                     {"HGETALL", {"HGETALL", hash}},
                                     {"COUNTER.ADD", {"COUNTER.ADD", key, "1"}, false}};
  Table table{"redis",
              "redis-benchmark -c 50 -r 1000 -d 64, against one node of 3, and against one redis-server that syncs "
              "every write.",
              {"command", "throughput", "p50", "p99", "redis-server", "ratio"}};
  Nodes nodes({.allow_faults = false});
  for (const RedisWork& work : works) {
    log::info("redis-benchmark: {}", work.name);
    Runs ours;
    Runs theirs;
    while (ours.all.size() < settings.rounds) {
      ours.all.push_back(redis_benchmark_for(settings.duration, nodes.local().addresses(NodeId{1}).redis, work));
      if (redis && work.redis_has_it)
        theirs.all.push_back(redis_benchmark_for(settings.duration, redis->address(), work));
    }
    constexpr auto rate = &Measurement::per_second;
    table.rows.push_back(
        {work.name, ours.cell(rate, Unit::per_second), ours.cell(&Measurement::p50, Unit::microseconds),
         ours.cell(&Measurement::p99, Unit::microseconds), theirs.cell(rate, Unit::per_second),
         theirs.all.empty() ? Cell() : figure(*ours.median(rate) / *theirs.median(rate), Unit::times)});
  }
  return table;
}

}  // namespace

void measure_redis_listener(const Settings& settings, Results& results) {
  if (!find_program("redis-benchmark")) {
    results.notes.emplace_back("The Redis listener was not measured: redis-benchmark, of redis-tools, is not in PATH.");
    return;
  }
  std::optional<RedisServer> redis;
  if (find_program("redis-server")) {
    redis.emplace();
  } else {
    results.notes.emplace_back("The Redis listener is measured alone: redis-server is not in PATH.");
  }
  results.tables.push_back(redis_table(settings, redis));
}

}  // namespace waitless::bench
