#include "node/core/operations/updates.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace waitless::node {

// A key that is written, deleted and forgotten looks as it did before. But that takes a sweep of a later epoch, which
// waits for every operation with this stamp. So two reads that find nothing and have one stamp have no write between.
Tag version_of(const Context& context, const Copy& copy, Epoch stamp) {
  const bool never_written = copy.tag.count == 0 && copy.tag.step == 0;
  return never_written ? Tag{.epoch = context.follows(Rule::stamp_absence) ? stamp : Epoch{}} : copy.tag;
}

const Reply* Updates::Pending::result_under(const Ballot& ballot) const {
  const auto found = std::ranges::find(results, ballot, &std::pair<Ballot, Reply>::first);
  return found == results.end() ? nullptr : &found->second;
}

void Updates::submit(Bytes key, Waiter waiter, Transform transform) {
  proposers_.line_of(std::move(key)).line.push_back({std::move(waiter), std::move(transform)});
}

void Updates::read(const Bytes& key, Waiter waiter) {
  submit(key, std::move(waiter), [](const Content& content, const Tag& /*version*/, WallTime /*now*/) {
    return Reply{.outcome = value_of(content.value)};
  });
}

Job Updates::serve(const Bytes& key, Proposer& proposer) {
  while (!proposer.line.empty()) {
    // Held over all attempts, so that no sweep voids the proposal that records whether an earlier one took effect.
    const Stamp stamp = context_.stamp();
    Steps steps(halting_);
    const Caller caller{rounds_, stamp.epoch(), &steps};
    Ballot rival;
    for (unsigned failures = 0;; ++failures) {
      const Ballot ballot = next_ballot(key, stamp.epoch(), rival, failures);
      ++context_.statistics.update_attempts;
      rival = co_await attempt(caller, key, proposer, ballot);
      if (rival == ballot) break;
      ++context_.statistics.update_conflicts;
      // A ballot chosen without a hint has most likely met an old promise, and not a live rival.
      if (failures > 0 || ballot.count > 1) co_await context_.sleep(backoff(failures));
    }
    co_await steps.end();
    answer(proposer, rival, steps.taken());
  }
}

Ballot Updates::next_ballot(const Bytes& key, Epoch stamp, Ballot rival, unsigned failures) {
  // Under a ballot used twice, a late accept of the first update would stand in for the second's.
  const bool fresh = context_.follows(Rule::fresh_ballots);
  if (fresh) rival = std::max(rival, acceptor_.peek_promised(key).value_or(Ballot()));
  // The ballot follows a rival into a later epoch, while the operation keeps its stamp. Otherwise it could never win,
  // and the sweep that began that epoch would wait for it for ever.
  const Epoch epoch = context_.follows(Rule::rival_epoch) ? std::max(stamp, rival.epoch) : stamp;
  // The longer a proposer has been losing, the further it jumps ahead of one that wins again and again.
  const std::uint64_t lead = std::uint64_t{1} << std::min(failures, 10U);
  return {(epoch == rival.epoch ? rival.count : 0) + lead, context_.self(), context_.boot, epoch,
          fresh ? ++ballots_made_ : 0};
}

// Long enough, on average, for the rival's three round trips, and longer the more rivals there seem to be.
Duration Updates::backoff(unsigned failures) {
  const Duration round = std::max<Duration>(rounds_.usual_sync_round(), std::chrono::microseconds(100));
  const auto spread = static_cast<std::uint64_t>(round.count()) * (4 + 2 * std::uint64_t{std::min(failures, 8U)});
  return round + Duration(context_.random.below(spread));
}

Task<Ballot> Updates::attempt(Caller caller, const Bytes& key, Proposer& proposer, Ballot ballot) {
  // One that arrives later must not be applied to this base, which may miss a write that ended before it arrived.
  for (Pending& pending : proposer.line) pending.in_attempt = true;
  // Before the prepare. The updates take effect right after their base, so before any plain write that the replies
  // missed. By a later clock they could find a value expired that such a write had replaced in good time.
  const WallTime now = context_.wall_time();
  VoteRound prepare(caller, key, ballot);
  co_await prepare;
  if (prepare.highest_promised() != ballot) co_return prepare.highest_promised();

  Prepared prepared = base_of(prepare);
  Proposal& proposal = prepared.base;
  apply(proposer, proposal, ballot, caller.stamp, now);

  // If nothing changes, and no change of these updates is at large, they are a read; the prepare was its first half.
  const bool changes = proposer.deletes_expired || std::ranges::any_of(proposer.line, &Pending::may_happen);
  if (!changes && !prepared.unpublished) {
    if (!context_.majority().is_met_by(prepared.plain.holders)) co_await write_back(caller, key, prepared.plain);
    co_return ballot;
  }

  VoteRound accept(caller, key, ballot, share(encode(proposal)));
  co_await accept;
  if (accept.highest_promised() != ballot) co_return accept.highest_promised();

  // Plain reads do not look at proposals. Without this one could miss what these updates return, even if they changed
  // nothing and only saw a rival's result.
  if (proposal.copy.tag != Tag{} && context_.follows(Rule::publish)) {
    StoreRound publish(caller, key, proposal.copy, context_.majority(), StoreRound::Cause::update);
    co_await publish;
  }
  co_return ballot;
}

Updates::Prepared Updates::base_of(VoteRound& prepare) const {
  Prepared prepared;
  Epoch settled{};
  const Copy* accepted = nullptr;
  prepare.for_each_reply([&](NodeId from, Vote& vote) {
    settled = std::max(settled, vote.settled);
    prepared.plain.merge(from, vote.plain);
    if (vote.accepted.value && (accepted == nullptr || vote.accepted.tag > accepted->tag)) accepted = &vote.accepted;
  });
  // A proposal of a settled epoch may hold a value whose tombstone has been forgotten. Its proposer has ended, and
  // whatever it published has reached every node.
  if (accepted != nullptr && accepted->tag.epoch < settled && context_.follows(Rule::void_old_proposals)) {
    accepted = nullptr;
  }
  Proposal& base = prepared.base;
  if (accepted != nullptr) base = decode_proposal(*accepted->value);
  base.last_updates.resize(context_.settings.nodes);
  prepared.unpublished = base.copy.tag > prepared.plain.copy.tag;
  if (!prepared.unpublished) base.copy = prepared.plain.copy;
  // The result must beat a tombstone that this majority has forgotten, but another node has not.
  if (base.copy.tag == Tag{} && context_.follows(Rule::empty_base)) base.copy.tag.epoch = settled;
  return prepared;
}

void Updates::apply(Proposer& proposer, Proposal& proposal, Ballot ballot, Epoch stamp, WallTime now) {
  Copy& copy = proposal.copy;
  const Tag base = copy.tag;
  proposer.deletes_expired = copy.deadline <= now;
  if (proposer.deletes_expired) change(copy, {});

  // An attempt that was outbid may have been adopted by its rival. The proposal then names it, and has its changes.
  const Ballot adopted = std::exchange(proposal.last_updates[index_of(context_.self())], ballot);
  for (Pending& pending : proposer.line) {
    if (!pending.in_attempt) continue;
    // One that changed nothing starts afresh. This attempt may end without an accept, so the proposal may never be
    // chosen, and what the update saw in it may never have happened.
    const bool keeps_result = pending.may_happen || !context_.follows(Rule::reevaluate);
    const Reply* earlier = keeps_result && context_.follows(Rule::once) ? pending.result_under(adopted) : nullptr;
    Reply result = earlier != nullptr ? *earlier : apply(pending, copy, stamp, now);
    pending.results.emplace_back(ballot, std::move(result));
  }
  // Even a copy that is carried on unchanged may be known to no replica yet, so its age starts again here.
  if (copy.tag != base || context_.follows(Rule::restamp)) copy.born = std::max(ballot.epoch, copy.tag.epoch);
}

Reply Updates::apply(Pending& pending, Copy& copy, Epoch stamp, WallTime now) {
  const Content before{copy.value, copy.deadline, copy.kind};
  Content after = before;
  Reply reply = pending.transform(after, version_of(context_, copy, stamp), now);
  if (size_of(after.value) > max_value_bytes_) {
    return {
        .status = Status::invalid,
        .error = fmt::format("the value would have {} bytes; the limit is {}", size_of(after.value), max_value_bytes_)};
  }
  if (!after.value || after.deadline <= now) after = {};
  if (reply.status == Status::ok && after != before) {
    change(copy, std::move(after));
    pending.may_happen = true;
  }
  reply.tag = version_of(context_, copy, stamp);
  reply.deadline = copy.deadline;
  reply.kind = copy.kind;
  return reply;
}

// Plain writes have step 0, so none has a tag between the base's and this one: the update is atomic among them too.
void Updates::change(Copy& copy, Content content) const {
  if (context_.follows(Rule::step_tag)) {
    ++copy.tag.step;
  } else {
    copy.tag = {copy.tag.count + 1, context_.self(), context_.boot, copy.tag.epoch};
  }
  copy.value = std::move(content.value);
  copy.deadline = content.deadline;
  copy.kind = content.kind;
}

void Updates::answer(Proposer& proposer, Ballot ballot, std::uint32_t steps) {
  if (proposer.deletes_expired) ++context_.statistics.keys_expired;
  std::erase_if(proposer.line, [&](Pending& pending) {
    if (!pending.in_attempt) return false;
    require(!pending.results.empty() && pending.results.back().first == ballot, "the last attempt applied it");
    Reply& reply = pending.results.back().second;
    reply.steps = pending.waiter.reads() ? 0 : steps;
    requests_.reply(pending.waiter, reply);
    return true;
  });
}

void Updates::expire(const TimeoutCause& cause) {
  const Duration now = context_.now();
  proposers_.expire_each([&](Proposer& proposer) {
    std::erase_if(proposer.line, [&](Pending& pending) {
      if (!pending.waiter.is_over(now, pending.may_happen)) return false;
      requests_.time_out(pending.waiter, pending.may_happen, cause);
      return true;
    });
    // Paxos allows a proposer to stop anywhere.
    return std::ranges::none_of(proposer.line, &Pending::in_attempt);
  });
}

}  // namespace waitless::node
