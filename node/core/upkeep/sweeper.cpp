#include "node/core/upkeep/sweeper.hpp"

#include <algorithm>

namespace waitless::node {

void Sweeper::hear(NodeId from, const SweepReport& report, const Generations& senders_generations) {
  // A peer took each of these steps only when all nodes had taken the one before, so this node may take it too. That is
  // also how a newcomer gets its donors' epochs.
  save({std::max(known_.entered, report.entered), std::max(known_.fenced, report.fenced),
        std::max(known_.settled, report.settled), known_.purged});
  wanted_ = std::max(wanted_, report.wanted);
  compacted_ = std::max(compacted_, report.compacted);

  // A report counts only if its sender knew of the same disks; see start_over().
  if (senders_generations != context_.generations && context_.follows(Rule::same_generations)) return;
  SweepReport& known = reports_[index_of(from)];
  for (const auto step :
       {&SweepReport::drained, &SweepReport::fenced, &SweepReport::reconciled, &SweepReport::purged}) {
    known.*step = std::max(known.*step, report.*step);
  }
}

// The newcomer may have copied from nodes that had not reconciled, and so hold a value whose tombstone it lacks.
void Sweeper::start_over() {
  if (!context_.follows(Rule::same_generations)) return;
  std::ranges::fill(reports_, SweepReport());
  drained_ = reconciled_ = {};
  reconciling_ = {};
}

void Sweeper::advance(bool everyone_votes) {
  Epochs next = known_;
  const Epoch epoch = known_.entered;
  if (known_.settled == epoch) {
    if (wanted_ > epoch && everyone_votes) next.entered = next_epoch(epoch);
    return save(next);
  }
  // An operation that was fenced while it ran would never end. Waiting for the last purge as well keeps the reconciling
  // from handing forgotten tombstones around.
  const bool operations_ended = !context_.stamps.any_before(epoch) || !context_.follows(Rule::drain);
  if (context_.epochs.entered == epoch && operations_ended && known_.purged == known_.settled) drained_ = epoch;

  if (lagging(&SweepReport::drained, epoch).empty()) next.fenced = epoch;

  // With every node fenced, what the nodes hold of earlier epochs can no longer change behind the copying.
  if (reconciled_ < epoch && !reconciling_.running() && lagging(&SweepReport::fenced, epoch).empty()) {
    reconciling_ = reconcile(epoch);
    reconciling_.start();
  }
  if (lagging(&SweepReport::reconciled, epoch).empty()) next.settled = epoch;
  save(next);
}

// Otherwise a node that missed a delete would bring the value back, once the others had forgotten the tombstone.
Job Sweeper::reconcile(Epoch epoch) {
  const NodeSet peers = context_.follows(Rule::reconcile) ? context_.others() : NodeSet();
  if (!peers.empty()) co_await reconciler_.take_all(peers, KeyKind::quorum_register, KeyKind::quorum_register);
  co_await replica_.synced();
  reconciled_ = epoch;
}

void Sweeper::save(Epochs epochs) {
  if (epochs == known_) return;
  require(epochs.settled <= epochs.fenced && epochs.fenced <= epochs.entered, "a sweep's steps are taken in order");
  require(epochs.entered <= next_epoch(epochs.settled), "a sweep begins only when the one before it has settled");
  if (epochs.settled != known_.settled) reconciling_ = {};
  known_ = epochs;
  replica_.save(epochs);
}

SweepReport Sweeper::report() const {
  const Epochs& synced = context_.epochs;
  return {synced.entered, drained_, synced.fenced, reconciled_, synced.settled, synced.purged, wanted_, compacted_};
}

NodeSet Sweeper::lagging(Epoch SweepReport::* step, Epoch epoch) const {
  NodeSet nodes;
  context_.everyone().for_each([&](NodeId node) {
    if ((node == context_.self() ? report() : reports_[index_of(node)]).*step < epoch) nodes.insert(node);
  });
  return nodes;
}

Epoch Sweeper::ask_to_reclaim() {
  // Another node may be one epoch ahead already, and its tombstones wait for two more.
  const Epoch last = next_epoch(next_epoch(next_epoch(known_.entered)));
  wanted_ = std::max(wanted_, last);
  compacted_ = std::max(compacted_, last);
  return last;
}

void Sweeper::note_purged(Epoch settled) {
  Epochs next = known_;
  next.purged = std::max(next.purged, settled);
  save(next);
}

bool Sweeper::may_forget(const Cell& cell, Epoch settled) const {
  const KeyKind kind = kind_of(cell.key());
  if (kind < KeyKind::quorum_register) return cell.tag().epoch < settled && context_.follows(Rule::void_old_proposals);
  if (kind != KeyKind::quorum_register || cell.has_value()) return false;
  // One epoch is not enough. A reader of epoch e can be writing back the old value while a node that is still in e-1
  // deletes it, and that message passes fence e.
  return (context_.follows(Rule::two_sweeps) ? next_epoch(cell.born()) : cell.born()) < settled;
}

}  // namespace waitless::node
