#include "node/core/parts.hpp"

#include <fmt/core.h>

#include <utility>

namespace waitless::node {
namespace {

// Far longer than a working disk takes, even a busy one.
constexpr Duration stuck_after = std::chrono::seconds(5);

std::size_t message_count(const PeerBatch& batch) {
  return batch.queries.size() + batch.answers.size() + batch.stores.size() + batch.acknowledgements.size() +
         batch.vote_requests.size() + batch.votes.size() + batch.range_requests.size() + batch.range_replies.size() +
         (batch.greeting ? 1 : 0) + (batch.page ? 1 : 0);
}

// In place, so that the vectors keep their capacity.
void empty_out(PeerBatch& batch) {
  batch.queries.clear();
  batch.answers.clear();
  batch.stores.clear();
  batch.acknowledgements.clear();
  batch.vote_requests.clear();
  batch.votes.clear();
  batch.range_requests.clear();
  batch.range_replies.clear();
  batch.greeting.reset();
  batch.page.reset();
}

}  // namespace

Node::Parts::Parts(const Settings& settings, Environment environment, Recovered recovered)
    : context{settings, environment, recovered.boot, recovered.epochs, Random(Seed{number_of(recovered.nonce)})},
      interrupted(std::move(recovered.journal)),
      replica(context, recovered.commits),
      membership(context, replica, std::move(recovered.roster), recovered.nonce,
                 [this](NodeId node) { replaced(node); }) {}

void Node::Parts::receive(Peer from, PeerBatch& batch) {
  if (from.id == context.self() || index_of(from.id) >= context.settings.nodes) return;
  // Before hearing, so that a node that wakes from a pause notices that it was away.
  follow_membership();
  if (!membership.hear(from, batch)) return;
  if (batch.greeting && !membership.stopped() && !std::exchange(heard_a_peer, true)) dispatch_early_requests();
  if (presence.hear(from.id, batch)) {
    membership.greet(NodeSet::only(from.id));
    rounds.resend_to(from.id);
  }
  if (batch.greeting && batch.sender && (!membership.joining() || context.follows(Rule::copy_epochs))) {
    sweeper.hear(from.id, batch.greeting->sweep, batch.sender->generations);
  }
  deliver(from.id, batch);
}

void Node::Parts::deliver(NodeId from, PeerBatch& batch) {
  if (membership.stopped()) return;
  if (membership.voting()) {
    for (Query& query : batch.queries) replica.answer(from, query);
    for (Store& store : batch.stores) replica.keep(from, store);
    for (VoteRequest& request : batch.vote_requests) acceptor.vote(from, request);
    for (RangeRequest& request : batch.range_requests) range_server.serve(from, request);
    if (batch.page_request) range_server.serve(from, *batch.page_request);
  }
  rounds.take_replies(from, batch);
}

void Node::Parts::replaced(NodeId node) {
  rounds.discard_replies_of(node);
  presence.forget(node);
  sweeper.start_over();
  rejoin.replaced(node);
}

void Node::Parts::follow_membership() {
  if (!serving && membership.voting()) {
    serving = true;
    paper_objects.recover(std::exchange(interrupted, {}));
    if (const std::uint64_t count = context.statistics.operations_recovered; count > 0) {
      context.observer().notice(fmt::format("finishing {} interrupted operations", count));
    }
    dispatch_early_requests();
  }
  const NodeSet now = membership.voting() ? voters() : NodeSet();
  const NodeSet before = std::exchange(last_voters, now);
  (now - before).for_each([this](NodeId node) {
    if (node != context.self()) rounds.resend_to(node);
  });
  if (!context.majority().is_met_by(before) && context.majority().is_met_by(now)) catch_up.start_over();
}

void Node::Parts::tick() {
  membership.tick();
  presence.tick();
  follow_membership();
  if (std::exchange(disk_was_stuck, disk_is_stuck()) != disk_is_stuck()) {
    membership.greet(context.others());
    disk_was_stuck ? context.observer().warning(problem()) : context.observer().notice("the disk is no longer stuck");
  }
  rejoin.advance();
  catch_up.tick(sources());
  const bool may_update = all_upgraded() && context.majority().including(context.self()).is_met_by(last_voters);
  if (membership.voting()) housekeeping.tick(may_update ? last_voters : NodeSet());
  rounds.resend_overdue();
  rounds.send_afterwards();

  std::string reason;
  const TimeoutCause cause = [&] { return reason.empty() ? reason = timeout_cause() : reason; };
  expire_early_requests(cause);
  quorum_registers.expire(cause);
  updates.expire(cause);
  paper_objects.tick(cause);
  care.expire(cause);
}

void Node::Parts::flush() {
  if (!serving) follow_membership();
  rounds.widen_late();
  work_locally();
  if (membership.voting()) sweeper.advance(all_upgraded() && (context.everyone() - last_voters).empty());
  if (std::exchange(last_report, sweeper.report()) != sweeper.report()) membership.greet(context.others());
  send_batches();
  if (!disk_failed) replica.flush();
}

void Node::Parts::work_locally() {
  while (true) {
    quorum_registers.start_new();
    updates.start_new();
    if (!context.timers.empty() && context.timers.begin()->first <= context.now()) {
      context.timers.extract(context.timers.begin()).mapped()();
    } else if (message_count(context.to(context.self())) > 0) {
      std::swap(to_self, context.to(context.self()));
      deliver(context.self(), to_self);
      empty_out(to_self);
    } else {
      return;
    }
  }
}

// The heartbeat and the sender are made here, at one instant and after every reply in the batch.
void Node::Parts::send_batches() {
  const NodeSet greeted = membership.take_greetings_due();
  context.others().for_each([&](NodeId peer) {
    PeerBatch& batch = context.to(peer);
    if (membership.is_amnesiac()) empty_out(batch);
    if (greeted.contains(peer)) {
      Heartbeat& heartbeat = batch.greeting.emplace(membership.heartbeat());
      heartbeat.voting = heartbeat.voting && !disk_is_stuck();
      presence.up().for_each([&heartbeat](NodeId node) { heartbeat.heard.set(index_of(node)); });
      heartbeat.sweep = sweeper.report();
      heartbeat.clock = context.wall_time();
    }
    const std::size_t messages = message_count(batch);
    if (messages == 0) return;
    context.statistics.messages_sent += messages;
    batch.sender = membership.sender();
    context.environment.network.send(peer, batch);
    empty_out(batch);
  });
}

// Tells the peers of its last commit, and keeps what they tell of theirs, in case the whole cluster is stopping.
Job Node::Parts::stop(std::function<void()> stopped) {
  membership.stop_voting("the node is stopping");
  if (!disk_failed) {
    co_await replica.synced();
    membership.greet(context.others());
    co_await context.sleep(3 * tick_period);
    membership.save();
    co_await replica.synced();
  }
  stopped();
}

bool Node::Parts::disk_is_stuck() const { return !disk_failed && replica.sync_age() >= stuck_after; }

NodeSet Node::Parts::voters() const {
  return presence.in_reach() | (membership.voting() && !disk_is_stuck() ? NodeSet::only(context.self()) : NodeSet());
}

std::string Node::Parts::problem() const {
  if (membership.stopped()) return *membership.stopped();
  if (disk_is_stuck()) return "the disk is stuck: a sync has not ended in " + format_duration(stuck_after);
  if (membership.joining()) return rejoin.progress();
  if (!membership.voting()) return membership.obstacle(presence.up());
  if (context.majority().is_met_by(voters())) return {};
  return fmt::format("no majority: {} of {} nodes are needed, and {} cannot be reached or cannot vote",
                     context.majority().size(), context.settings.nodes, (context.everyone() - voters()).describe());
}

std::string Node::Parts::timeout_cause() const {
  if (halting.in_force()) return "timed out: this node's processors are halted by an injected fault";
  if (const std::string reason = problem(); !reason.empty()) return "timed out: " + reason;
  if (!rounds.awaited().empty()) return "timed out: the operation needs an answer from " + rounds.awaited().describe();
  return "timed out before the operation had finished";
}

}  // namespace waitless::node
