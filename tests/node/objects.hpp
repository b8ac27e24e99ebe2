#pragma once

#include <doctest/doctest.h>

#include <algorithm>

#include "node/core/keys.hpp"
#include "tests/common/programs.hpp"
#include "tests/node/scripted_cluster.hpp"

namespace waitless::testing {

inline const ObjectId x{.name = "x"};
inline const ObjectId matrix_x{.protocol = "matrix", .name = "x"};
inline const ObjectId hosted_x{.protocol = "matrix", .placement = Placement::hosted, .name = "x"};

inline ObjectId numbered(int key) { return {.name = std::to_string(key)}; }

inline bool is_journal(const Bytes& key) { return node::kind_of(key) == node::KeyKind::journal; }

// Of a register, as opposed to the journal that goes before it.
inline bool carries_store(const Letter& letter) {
  return std::ranges::any_of(letter.batch.stores, [](const Store& store) { return !is_journal(store.record.key); });
}

inline std::size_t registers_on(const ScriptedDisk& disk) {
  return static_cast<std::size_t>(
      std::ranges::count_if(disk.records, [](const auto& record) { return !is_journal(record.first); }));
}

inline bool ended(const ScriptedCluster::Pending& pending, Status status) {
  return pending->has_value() && (*pending)->status == status;
}

inline bool waits(const ScriptedCluster::Pending& pending) { return !pending->has_value(); }

inline Value value_of(const ScriptedCluster::Pending& pending) { return std::get<Value>(pending->value().outcome); }

inline std::int64_t total_of(const ScriptedCluster::Pending& pending) {
  return std::get<Total>(pending->value().outcome).amount;
}

inline Request command(NodeCommand what, Duration timeout = std::chrono::hours(1), const ObjectId& object = x) {
  return {.object = object, .timeout = timeout, .command = std::move(what)};
}

inline Request increment(std::int64_t amount = 1) {
  Request request = command(Update{Always(), Increment{amount}});
  request.expiry = KeepExpiry();
  return request;
}

inline Request write_for(TimeToLive time, Bytes value, const ObjectId& object = x) {
  return {.object = object, .operation = Write{std::move(value)}, .expiry = time};
}

// A read of x that has had time to end gives this value, or is still waiting for a quorum.
inline bool reads_nothing_but(ScriptedCluster& cluster, int id, const Value& value) {
  const auto read = cluster.submit(id, x, Read{}, std::chrono::milliseconds(100));
  cluster.pass(std::chrono::milliseconds(100));
  return !ended(read, Status::ok) || value_of(read) == value;
}

// `scenario` runs on a new cluster and says whether it came out right. It must with the rule, and must not without.
inline void check_need_of(node::Rule rule, int nodes, const std::function<bool(ScriptedCluster&)>& scenario) {
  const node::Settings settings{.rejoin = true, .housekeeping_pause = std::chrono::hours(1)};
  ScriptedCluster sound(nodes, settings);
  CHECK(scenario(sound));
  node::Settings mutated = settings;
  mutated.omitted_rule = rule;
  ScriptedCluster mutant(nodes, mutated);
  CHECK_FALSE(scenario(mutant));
}

// Makes the letter what release 0.1 would send, or make of it.
inline void as_in_first_release(Letter& letter) {
  PeerBatch& batch = letter.batch;
  batch = {batch.queries, batch.answers, batch.stores, batch.acknowledgements, batch.greeting};
  if (batch.greeting)
    batch.greeting = Heartbeat{batch.greeting->roster, batch.greeting->formed, batch.greeting->voting};
}

}  // namespace waitless::testing
