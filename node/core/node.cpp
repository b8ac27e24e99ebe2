#include "node/core/node.hpp"

#include <algorithm>
#include <utility>

#include "node/core/checksums.hpp"
#include "node/core/parts.hpp"

namespace waitless::node {

std::string Settings::cure() const {
  return nodes >= least_nodes_to_rejoin
             ? "start the node with --rejoin, which copies its peers' data"
             : "salvage the data with `waitless backup FILE --data-dir DIR...`: rejoining needs three nodes or more";
}

Node::Node(const Settings& settings, Environment environment, Recovered recovered)
    : parts_(std::make_unique<Parts>(settings, environment, std::move(recovered))) {}

Node::~Node() = default;

void Node::submit(Request request, ReplyHandler on_reply) { parts_->admit(request, nullptr, std::move(on_reply)); }

void Node::update(Request request, Transform transform, ReplyHandler on_reply) {
  request.command = Update();
  parts_->admit(request, std::move(transform), std::move(on_reply));
}

void Node::receive(Peer from, PeerBatch& batch) { parts_->receive(from, batch); }
void Node::tick() { parts_->tick(); }
void Node::flush() { parts_->flush(); }

Duration Node::next_flush_due() const {
  const auto& timers = parts_->context.timers;
  return std::min(parts_->rounds.next_late_at(), timers.empty() ? Duration::max() : timers.begin()->first);
}

void Node::connected(NodeId peer) {
  parts_->membership.greet(NodeSet::only(peer));
  parts_->rounds.resend_to(peer);
}

void Node::disk_failed(const std::string& reason) {
  parts_->disk_failed = true;
  parts_->membership.stop_voting("the disk failed: " + reason);
}

void Node::stop(std::function<void()> stopped) {
  if (parts_->stopping.running()) return;
  parts_->stopping = parts_->stop(std::move(stopped));
  parts_->stopping.start();
}

void Node::halt_processors(std::optional<std::uint32_t> after_steps) { parts_->halting.set(after_steps); }

NodeStatus Node::status() const {
  const Parts& parts = *parts_;
  const Context& context = parts.context;
  NodeStatus status{.id = context.self(),
                    .boot = starts_of(context.boot),
                    .problem = parts.problem(),
                    .catching_up = !(parts.catch_up.unfinished() & parts.sources()).empty(),
                    .rejoining = parts.membership.joining(),
                    .records_copied = context.statistics.records_caught_up,
                    .disk_stuck = parts.disk_is_stuck()};
  status.ready = status.problem.empty();
  const NodeSet up = parts.presence.up();
  context.everyone().for_each([&](NodeId node) {
    status.peers.push_back({node, up.contains(node)});
    status.generations.push_back(context.generations[index_of(node)]);
  });
  parts.voters().for_each([&status](NodeId node) { status.voters.push_back(node); });
  return status;
}

Statistics Node::statistics() const {
  Statistics statistics = parts_->context.statistics;
  statistics.requests_waiting = parts_->requests.count();
  statistics.rounds_open = parts_->rounds.open();
  statistics.unsynced_bytes = parts_->replica.backlog_bytes();
  statistics.cache_bytes = parts_->replica.cache_bytes();
  statistics.processors_halted = parts_->halting.halted();
  statistics.epochs = parts_->context.epochs;
  statistics.sweepable_records = parts_->replica.garbage().sweepable();
  statistics.sync_age = parts_->disk_failed ? Duration() : parts_->replica.sync_age();
  statistics.clock_lag = parts_->presence.clock_lag();
  return statistics;
}

Checksum Node::cluster() const {
  if (!parts_->membership.formed()) return {};
  const std::vector<Identity>& founders = parts_->membership.founders();
  return checksum_of({reinterpret_cast<const char*>(founders.data()), founders.size() * sizeof(Identity)});
}

}  // namespace waitless::node
