#pragma once

#include <chrono>
#include <string>
#include <vector>

#include "harness/bench/contender.hpp"
#include "harness/bench/results.hpp"

// Each suite starts its own clusters on loopback, with their data under TMPDIR, and logs its progress.
namespace waitless::bench {

struct Settings {
  Duration duration = std::chrono::seconds(2);  // of one work in one round
  std::size_t rounds = 1;
  std::size_t connections = 1;  // to each server

  Duration stall_duration = std::chrono::seconds(4);
  // A request that went to a dead leader is never answered. With a long timeout, etcd's stall would be that timeout
  // rather than its election.
  Duration stall_timeout = std::chrono::milliseconds(250);
  bool with_etcd = true;
  std::string etcd_driver;  // built from source if empty

  std::vector<std::size_t> cluster_sizes{3, 5, 7};
  std::vector<std::string> protocols;  // empty for all that run on a cluster
  Placement placement = Placement::replicated;

  std::vector<std::size_t> key_counts;  // empty for the suite's own
  std::size_t cache_bytes = 0;          // 0 for the node's default

  std::size_t keys_alive = 100'000;  // while keys expire
  std::size_t keys_a_second = 10'000;

  std::string etcd_server;  // built from source if empty, and failing that the one in PATH

  std::vector<std::size_t> key_counts_or(const std::vector<std::size_t>& usual) const {
    return key_counts.empty() ? usual : key_counts;
  }

  // The usual work: 1,000 keys, 64-byte values and the default protocol, after a warm-up.
  Work work(std::size_t clients, double reads) const {
    return {.clients = clients,
            .connections = connections,
            .reads = reads,
            .keys = 1000,
            .value_bytes = 64,
            .duration = duration,
            .warm_up = std::min<Duration>(duration / 8, std::chrono::seconds(1)),
            .timeout = std::chrono::seconds(10)};
  }
};

Results compare_with_etcd(const Settings& settings);
Results compare_protocols(const Settings& settings);
Results vary_shapes(const Settings& settings);
Results grow_keys(const Settings& settings);
Results spread_wide(const Settings& settings);
Results soak(const Settings& settings);
Results compare_updates(const Settings& settings);
Results rejoin(const Settings& settings);
Results expire_keys(const Settings& settings);

}  // namespace waitless::bench
