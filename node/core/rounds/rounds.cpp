#include "node/core/rounds/rounds.hpp"

#include <algorithm>
#include <iterator>
#include <utility>

namespace waitless::node {
namespace {

using namespace std::chrono_literals;

constexpr unsigned slot_bits = 22;
constexpr std::uint64_t slot_mask = (1U << slot_bits) - 1;

// The retransmission timeout is twice a round's usual time, within these limits, and doubles each time that it passes.
constexpr Duration least_timeout = 30ms;
constexpr Duration longest_first_timeout = 250ms;
constexpr Duration longest_timeout = 500ms;

// Sending a large value again too early would only lengthen the queue that it is in.
constexpr Duration timeout_per_byte = 1us;

}  // namespace

Round::~Round() {
  if (waiting_) caller_.rounds.close(*this);
}

void Round::begin(std::coroutine_handle<> caller) {
  require(!quorum_.is_met_by(replied_), "a round has someone to wait for");
  waiting_ = caller;
  Rounds& rounds = caller_.rounds;
  rounds.open(*this);
  if (caller_.steps == nullptr) return rounds.send_first(*this);
  caller_.steps->take([this] { caller_.rounds.send_first(*this); });
}

void Rounds::take_replies(NodeId from, PeerBatch& batch) {
  const Duration now = context_.now();
  batch_sampled_ = false;
  for (Answer& answer : batch.answers) {
    reply_times(Round::Pace::memory).note_reply(from, answer.round, now);
    take(from, answer.round, answer);
  }
  for (RoundId& acknowledgement : batch.acknowledgements) {
    reply_times(Round::Pace::sync).note_reply(from, acknowledgement, now);
    take(from, acknowledgement, acknowledgement);
  }
  for (Vote& vote : batch.votes) take(from, vote.round, vote);
  for (RangeReply& reply : batch.range_replies) take(from, reply.round, reply);
}

template <typename Message>
void Rounds::take(NodeId from, RoundId id, Message& reply) {
  const std::size_t slot = id.serial & slot_mask;
  // The whole id must match. A reply to an earlier round or boot was made before this operation began, and so may miss
  // a write that had finished by then.
  if (slot >= slots_.size() || slots_[slot] == nullptr || slots_[slot]->id_ != id) return;
  Round& round = *slots_[slot];
  if (!round.sent_ || !round.awaited().contains(from) || !round.take(from, reply)) return;
  round.replied_.insert(from);
  if (!round.quorum_.is_met_by(round.replied_)) return;

  note_duration(round);
  (round.unasked_ & round.told_afterwards()).for_each([&](NodeId node) {
    round.ask(afterwards_[index_of(node)], round.id_, round.caller_.stamp);
  });
  const std::coroutine_handle<> caller = round.waiting_;
  close(round);
  caller.resume();
}

void Rounds::note_duration(const Round& round) {
  const Duration took = std::min(context_.now() - round.started_, longest_timeout);
  Duration& usual = usual_duration_[number_of(round.pace_)];
  usual += (took - usual) / 8;
  // The rounds that one batch ends have all waited for one sync, and would make a single stall the median.
  if (round.pace_ == Round::Pace::sync && !std::exchange(batch_sampled_, true)) sync_rounds_.add(took);
}

// Otherwise node 2 acknowledges a write and loses its disk; its successor copies from nodes 1 and 3; the write then
// reaches node 1, is acknowledged to the client, and lives on one disk. Node 1's acknowledgement names the successor,
// and this runs before that is counted.
void Rounds::discard_replies_of(NodeId node) {
  if (!context_.follows(Rule::discard_superseded)) return;
  for (Round* round : slots_) {
    if (round != nullptr) round->replied_ = round->replied_ - NodeSet::only(node);
  }
}

void Rounds::widen_late() {
  const Duration now = context_.now();
  if (now < next_late_at_) return;
  next_late_at_ = Duration::max();
  for (Round* round : slots_) {
    if (round == nullptr || round->unasked_.empty()) continue;
    if (now < round->late_at_) {
      next_late_at_ = std::min(next_late_at_, round->late_at_);
      continue;
    }
    reply_times(round->pace_).note_asked(round->unasked_, round->id_, now);
    send(*round, round->unasked_);
    ++context_.statistics.rounds_widened;
  }
}

void Rounds::send_afterwards() {
  context_.everyone().for_each([this](NodeId node) {
    std::vector<Store>& stores = afterwards_[index_of(node)].stores;
    std::ranges::move(stores, std::back_inserter(context_.to(node).stores));
    stores.clear();
  });
}

void Rounds::resend_overdue() {
  const Duration now = context_.now();
  awaited_ = {};
  if (open() == 0) return;
  for (Round* round : slots_) {
    if (round == nullptr || !round->sent_) continue;
    if (round->resend_at_ <= now) {
      Duration& timeout = round->retransmission_timeout_;
      timeout = std::max(timeout, std::min(2 * timeout, longest_timeout));
      round->resend_at_ = now + timeout;
      round->overdue_ = true;
      send(*round, round->awaited());
      ++context_.statistics.resends;
    }
    if (round->overdue_) awaited_ = awaited_ | round->awaited();
  }
}

void Rounds::resend_to(NodeId node) {
  for (ReplyTimes& times : reply_times_) times.forget(node);
  for (Round* round : slots_) {
    if (round != nullptr && round->sent_) send(*round, round->awaited() & NodeSet::only(node));
  }
}

void Rounds::send_once(const Record& record) {
  const Store store{next_id(slot_mask), record, false, timeless};
  context_.everyone().for_each([&](NodeId node) { context_.to(node).stores.push_back(store); });
}

RoundId Rounds::next_id(std::size_t slot) { return {context_.boot, ++rounds_begun_ << slot_bits | slot}; }

void Rounds::open(Round& round) {
  if (free_slots_.empty()) {
    require(slots_.size() < slot_mask, "the limit on requests bounds the open rounds");
    free_slots_.push_back(slots_.size());
    slots_.emplace_back();
    free_slots_.reserve(slots_.capacity());  // so that close() allocates nothing
  }
  round.id_ = next_id(free_slots_.back());
  slots_[free_slots_.back()] = &round;
  free_slots_.pop_back();
}

void Rounds::send_first(Round& round) {
  round.sent_ = true;
  round.started_ = context_.now();
  const Duration usual = round.pace_ == Round::Pace::scan ? longest_timeout : usual_duration_[number_of(round.pace_)];
  round.retransmission_timeout_ = std::min(least_timeout + 2 * usual, longest_first_timeout) +
                                  timeout_per_byte * static_cast<std::int64_t>(round.payload_bytes_);
  round.resend_at_ = round.started_ + round.retransmission_timeout_;
  round.unasked_ = round.awaited();
  send(round, first_to_ask(round));
}

NodeSet Rounds::first_to_ask(Round& round) {
  const bool has_choice = round.quorum_.size() < round.quorum_.members().size();
  const bool is_thrifty = context_.settings.nearest_first && round.reach_ == Round::Reach::nearest_first;
  if (!has_choice || !is_thrifty) return round.awaited();
  require(round.quorum_.members().size() == context_.settings.nodes, "the nodes are ranked among all");
  const Duration now = round.started_;
  ReplyTimes& times = reply_times(round.pace_);
  // Its own answer costs a node no message.
  const NodeSet own = round.pace_ == Round::Pace::memory ? NodeSet::only(context_.self()) - round.replied_ : NodeSet();
  const NodeSet needed = own | times.nearest(round.quorum_, round.replied_ | own, now);
  round.late_at_ = now + times.patience(needed);
  const NodeSet asked = needed | times.out_of_date(round.awaited(), now);
  if (!(round.awaited() - asked).empty()) next_late_at_ = std::min(next_late_at_, round.late_at_);
  times.note_asked(asked, round.id_, now);
  return asked;
}

void Rounds::send(Round& round, NodeSet nodes) {
  round.unasked_ = round.unasked_ - nodes;
  nodes.for_each([&](NodeId node) { round.ask(context_.to(node), round.id_, round.caller_.stamp); });
}

void Rounds::close(Round& round) noexcept {
  const std::size_t slot = round.id_.serial & slot_mask;
  round.waiting_ = {};
  slots_[slot] = nullptr;
  free_slots_.push_back(slot);
}

}  // namespace waitless::node
