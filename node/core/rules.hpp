#pragma once

#include <cstdint>

namespace waitless::node {

// The rules of the protocols whose need is not plain from the code. Each is asked for by name where it applies, with
// the reason beside it. A test or the simulator can leave one out, to show what then goes wrong; waitless-node cannot.
enum class Rule : std::uint8_t {
  // Reads and writes
  write_back,
  boot_in_tag,
  // Rejoining
  notice_rollback,
  hear_before_hosting,
  majority_of_donors,
  sync_claim,
  copy_after_claim,
  copy_records,
  current_donors,
  discard_superseded,
  fresh_generation,
  replicate_journal,
  lose_hosted,
  refuse_old_release,
  // Conditional updates
  step_tag,
  once,
  reevaluate,
  publish,
  fresh_ballots,
  copy_accepted,
  copy_promises,
  expire_by_update,
  // Sweeping
  drain,
  fence,
  reconcile,
  two_sweeps,
  void_old_proposals,
  empty_base,
  restamp,
  rival_epoch,
  same_generations,
  copy_epochs,
  stamp_absence,
};

}  // namespace waitless::node
