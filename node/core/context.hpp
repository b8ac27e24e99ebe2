#pragma once

#include <functional>
#include <map>
#include <vector>

#include "node/core/jobs.hpp"
#include "node/core/node.hpp"
#include "node/core/quorum.hpp"
#include "node/core/stamps.hpp"
#include "support/random.hpp"

namespace waitless::node {

// What the parts of a node share.
struct Context {
  Settings settings;
  Environment environment;
  Boot boot{};
  Epochs epochs;  // as synced
  Random random;  // only spreads out retries
  Statistics statistics;
  Stamps stamps;

  // The newest generation of each node that this one has synced, or has seen in a peer's batch.
  Generations generations{};

  // The messages for each node, this one included, until the next flush.
  std::vector<PeerBatch> outbox = std::vector<PeerBatch>(settings.nodes);

  // Each runs at the first flush at or after its time.
  std::multimap<Duration, std::function<void()>> timers;

  PeerBatch& to(NodeId node) { return outbox[index_of(node)]; }
  Duration now() const { return environment.clock.now(); }
  WallTime wall_time() const { return environment.clock.wall_time(); }
  Observer& observer() const { return environment.observer; }
  bool follows(Rule rule) const { return settings.omitted_rule != rule; }

  NodeId self() const { return settings.id; }
  NodeSet everyone() const { return NodeSet::all(settings.nodes); }
  NodeSet others() const { return everyone() - NodeSet::only(settings.id); }
  Quorum majority() const { return Quorum::majority(settings.nodes); }
  bool was_replaced(NodeId node) const { return generations[index_of(node)] != Generation{}; }

  Stamp stamp() { return {stamps, epochs.entered}; }

  Task<> sleep(Duration time) {
    const Completion<> woken;
    timers.emplace(now() + time, woken.callback());
    co_await woken;
  }
};

inline std::size_t size_of(const SharedValue& value) { return value ? value->size() : 0; }

inline SharedValue share(Value value) { return value ? std::make_shared<const Bytes>(std::move(*value)) : nullptr; }

inline Value value_of(const SharedValue& value) { return value ? Value(*value) : Value(); }

}  // namespace waitless::node
