#include "node/core/membership/rejoin.hpp"

#include <fmt/core.h>

#include "node/core/keys.hpp"

namespace waitless::node {

void Rejoin::advance() {
  Context& context = services_.context;
  Membership& membership = services_.membership;
  if (membership.stopped()) job_ = {};
  if (!membership.joining() || membership.stopped() || finishing_) return;
  if (context.now() >= next_report_) {
    next_report_ = context.now() + std::chrono::seconds(2);
    context.observer().notice(progress());
  }

  // Not before: whoever hears the claim ignores the old disk, and every node of release 0.1.
  if (donor_quorum().is_met_by(candidates())) membership.claim();
  const NodeSet grantors = membership.grantors();
  const NodeSet donors = context.follows(Rule::copy_after_claim) ? grantors & candidates() : candidates();
  if (donor_ && donors.contains(*donor_)) return;
  job_ = {};
  donor_.reset();

  // Only a majority's grant makes the generation this directory's alone, and with it the ids of its rounds.
  const bool granted = donor_quorum().is_met_by(grantors);
  if (granted) membership.note_claim_won();
  if (!granted && context.follows(Rule::copy_after_claim)) return;

  // From every donor in reach, not only enough of them: the others cost little, and may have more.
  (donors - copied_).for_each([this](NodeId node) { donor_ = donor_.value_or(node); });
  if (donor_) {
    job_ = copy_from(*donor_);
  } else if (granted && donor_quorum().is_met_by(copied_)) {
    job_ = finish();
  } else {
    return;
  }
  job_.start();
}

// Its successor may have copied from nodes that had not heard this claim, and would then serve this node's old disk.
void Rejoin::replaced(NodeId node) {
  if (finishing_ || !services_.context.follows(Rule::current_donors)) return;
  copied_ = copied_ - NodeSet::only(node);
  if (donor_ != node) return;
  job_ = {};
  donor_.reset();
}

// Every majority that the lost disk was part of has another member among these.
Quorum Rejoin::donor_quorum() const {
  const Context& context = services_.context;
  const std::size_t nodes = context.settings.nodes;
  return context.follows(Rule::majority_of_donors) ? context.majority().without(context.self())
                                                   : Quorum::any(context.others(), majority_of(nodes) - 1);
}

NodeSet Rejoin::candidates() const { return services_.presence.voting() & services_.membership.upgraded(); }

Job Rejoin::copy_from(NodeId donor) {
  const Context& context = services_.context;
  Reconciler& reconciler = services_.reconciler;
  // Else a proposal that the lost disk helped to choose could vanish.
  if (context.follows(Rule::copy_accepted))
    co_await reconciler.take_all(NodeSet::only(donor), KeyKind::accepted, KeyKind::accepted);
  // Else this node could accept what the lost disk promised to refuse, and two proposals would be chosen.
  if (context.follows(Rule::copy_promises))
    co_await reconciler.take_all(NodeSet::only(donor), KeyKind::promise, KeyKind::promise);
  if (context.follows(Rule::copy_records)) {
    co_await reconciler.take_all(NodeSet::only(donor), KeyKind::quorum_register, KeyKind::replicated_register);
  }
  copied_.insert(donor);
  donor_.reset();
}

Job Rejoin::finish() {
  finishing_ = true;
  journal_ = co_await services_.journals.inherited();
  // A rival's claim may have come meanwhile, and advance() would cancel this only at the next tick.
  if (services_.membership.stopped()) co_return;
  // In one commit with the change of standing, so that a crash leaves both or neither.
  for (const JournalEntry& entry : journal_) services_.replica.journal(entry);
  services_.membership.finish_joining();
  co_await services_.replica.synced();
  Context& context = services_.context;
  context.observer().notice(fmt::format("rejoined as generation {}, having copied {} records from {}",
                                        number_of(context.generations[index_of(context.self())]),
                                        context.statistics.records_caught_up, copied_.describe()));
}

std::string Rejoin::progress() const {
  const Context& context = services_.context;
  const std::uint64_t records = context.statistics.records_caught_up;
  if (donor_) return fmt::format("rejoining: copying from node {}; {} records so far", number_of(*donor_), records);
  if (finishing_ || donor_quorum().is_met_by(candidates())) return fmt::format("rejoining: {} records so far", records);
  return fmt::format("rejoining: {} other nodes are needed, and {} cannot be reached, cannot vote or run release 0.1",
                     donor_quorum().size(), (context.others() - candidates()).describe());
}

}  // namespace waitless::node
