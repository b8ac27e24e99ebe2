#pragma once

#include <vector>

#include "node/core/upkeep/reconciler.hpp"

namespace waitless::node {

// Decides when tombstones and Paxos state may be forgotten.
//
// Time is cut into epochs. An operation is stamped with its node's epoch when it begins, and so are its messages. Sweep
// e has four steps, and a node takes each only once all n nodes have reported the one before it:
//
//   raise       enter epoch e, and report `drained` once all its operations of earlier epochs have ended
//   fence       ignore messages stamped below e from now on
//   reconcile   take from every other node whatever is later than its own
//   settle      from now on it may forget tombstones born before e-1, and promises and proposals of epochs before e
//
// Reports travel in heartbeats, so there is no coordinator. A dead node delays the return of space, and nothing else.
class Sweeper {
 public:
  Sweeper(Context& context, Replica& replica, Reconciler& reconciler)
      : context_(context),
        replica_(replica),
        reconciler_(reconciler),
        known_(context.epochs),
        reports_(context.settings.nodes) {}

  void hear(NodeId from, const SweepReport& report, const Generations& senders_generations);

  // For a voter. A sweep begins only if `everyone_votes`, since it could not end otherwise.
  void advance(bool everyone_votes);

  // A node has a new disk.
  void start_over();

  SweepReport report() const;

  bool under_way() const { return known_.settled < std::max(known_.entered, wanted_); }
  void ask_for_sweep() { wanted_ = std::max(wanted_, next_epoch(known_.settled)); }

  // Asks for as many sweeps as it takes to forget all that is garbage now, and then for compaction. Returns the last.
  Epoch ask_to_reclaim();

  bool awaits_purge() const { return known_.purged < context_.epochs.settled; }

  // This node has forgotten all that the settling of this epoch allowed.
  void note_purged(Epoch settled);
  NodeSet not_purged(Epoch settled) const { return lagging(&SweepReport::purged, settled); }
  bool wants_compaction(Epoch settled) const { return known_.purged < compacted_ && compacted_ <= settled; }

  bool may_forget(const Cell& cell, Epoch settled) const;

 private:
  NodeSet lagging(Epoch SweepReport::* step, Epoch epoch) const;
  void save(Epochs epochs);
  Job reconcile(Epoch epoch);

  Context& context_;
  Replica& replica_;
  Reconciler& reconciler_;
  Epochs known_;  // Context::epochs follows it to the disk
  std::vector<SweepReport> reports_;
  Epoch drained_{};
  Epoch reconciled_{};
  Epoch wanted_{};
  Epoch compacted_{};
  Job reconciling_;
};

}  // namespace waitless::node
