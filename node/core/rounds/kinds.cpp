#include "node/core/rounds/kinds.hpp"

#include <algorithm>

namespace waitless::node {
namespace {

Round::Reach reach_of(const Copy& copy, StoreRound::Cause cause) {
  // A node that lags sends the whole value when it next reads the key, which for a large one costs more than it saved.
  constexpr std::size_t most_lagging_bytes = 1024;
  // Every node has just synced for an update's votes.
  const bool at_once = size_of(copy.value) > most_lagging_bytes || cause == StoreRound::Cause::update;
  return at_once ? Round::Reach::all_at_once : Round::Reach::nearest_first;
}

}  // namespace

QueryRound::QueryRound(const Caller& caller, const Bytes& key, Want want, Quorum quorum)
    : Round(caller, quorum, Pace::memory, Reach::nearest_first), key_(key), want_(want) {
  Context& context = caller.rounds.context();
  ++context.statistics.query_rounds;
  // Looking at the local copy is this node's reply. The peers then send a value only if theirs is later.
  const Cell* local = quorum.size() > 1 ? caller.rounds.replica().peek(key) : nullptr;
  if (local == nullptr) return;
  result_ = {want == Want::value ? local->synced() : Copy{local->tag()}, NodeSet::only(context.self())};
  count_as_replied(result_.holders);
}

void QueryRound::ask(PeerBatch& batch, RoundId id, Epoch stamp) const {
  // An answer without its value cannot win, since the tag asked about is one whose value is here, and never falls.
  batch.queries.push_back({id, key_, want_ == Want::value ? std::optional(result_.copy.tag) : std::nullopt, stamp});
}

bool QueryRound::take(NodeId from, Answer& answer) {
  // It may be the successor of a node whose answer was discarded.
  result_.holders = result_.holders - NodeSet::only(from);
  result_.merge(from, answer.copy);
  return true;
}

StoreRound::StoreRound(const Caller& caller, const Bytes& key, Copy copy, Quorum quorum, Cause cause, NodeSet holders)
    : Round(caller, quorum, Pace::sync, reach_of(copy, cause), size_of(copy.value)),
      key_(key),
      copy_(std::move(copy)),
      cause_(cause) {
  require(copy_.tag != Tag{}, "the zero tag is never stored");
  ++caller.rounds.context().statistics.store_rounds;
  count_as_replied(holders);
}

void StoreRound::ask(PeerBatch& batch, RoundId id, Epoch stamp) const {
  batch.stores.push_back({id, {key_, copy_}, cause_ == Cause::write_back, stamp});
}

// The write has sent the copy to all, unless that was lost. A reader repairs only itself, or each would send it again.
NodeSet StoreRound::told_afterwards() const {
  const Context& context = caller().rounds.context();
  return cause_ == Cause::write_back ? NodeSet::only(context.self()) : context.everyone();
}

VoteRound::VoteRound(const Caller& caller, const Bytes& key, Ballot ballot, SharedValue proposal)
    : CollectingRound(caller, caller.rounds.context().majority(), Pace::sync, size_of(proposal)),
      key_(key),
      ballot_(ballot),
      proposal_(std::move(proposal)) {
  require(ballot.epoch >= caller.stamp, "a ballot that passes a fence is above every promise forgotten behind it");
  Statistics& statistics = caller.rounds.context().statistics;
  ++(proposal_ ? statistics.accept_rounds : statistics.prepare_rounds);
}

Ballot VoteRound::highest_promised() {
  Ballot highest = ballot_;
  for_each_reply([&highest](NodeId /*from*/, const Vote& vote) { highest = std::max(highest, vote.promised); });
  return highest;
}

void VoteRound::ask(PeerBatch& batch, RoundId id, Epoch stamp) const {
  batch.vote_requests.push_back({id, key_, ballot_, proposal_, stamp});
}

void RangeRound::ask(PeerBatch& batch, RoundId id, Epoch /*stamp*/) const {
  batch.range_requests.emplace_back(request_).round = id;
}

}  // namespace waitless::node
