#include "harness/simulate/mutants.hpp"

#include <algorithm>
#include <array>

#include "support/base/require.hpp"

namespace waitless::simulate {
namespace {

using node::Rule;

constexpr auto mutant_table = std::to_array<Mutant>({
    // Its peers would otherwise notice the first commit that it loses, and stop it.
    {"early-sync", "a node acknowledges before the sync", Rule::notice_rollback, Lie::early_sync},
    {"lost-journal", "a restarted node does not finish its interrupted operation", {}, Lie::lost_journal, "composite"},
    {"stale-reply", "a node counts a reply to an earlier boot", {}, Lie::stale_reply},
    {"resent-write", "a write that timed out is sent again, under a new tag", {}, Lie::resent_write},

    {"no-write-back", "a read skips its write-back", Rule::write_back},
    {"reused-tag", "a node uses a tag again after a restart", Rule::boot_in_tag},

    {"no-notice-rollback", "an older copy of a directory votes", Rule::notice_rollback},
    {"no-majority-of-donors", "a newcomer copies from one node too few", Rule::majority_of_donors},
    {"no-sync-claim", "a donor grants a claim before syncing it", Rule::sync_claim},
    {"no-copy-after-claim", "a newcomer copies from a node that has not granted its claim", Rule::copy_after_claim},
    {"no-copy-records", "a newcomer votes without copying the registers", Rule::copy_records},
    {"no-current-donors", "a donor still counts after its own disk is replaced", Rule::current_donors},
    {"no-discard-superseded", "a round counts the reply of a disk that was replaced", Rule::discard_superseded},
    {"no-fresh-generation", "a newcomer uses its predecessor's tags and round ids", Rule::fresh_generation},
    {"no-replicate-journal", "a journal is lost with its disk", Rule::replicate_journal, Lie::none, "composite"},
    {"no-hear-before-hosting", "an older copy of a disk serves its hosted registers before any peer can expose it",
     Rule::hear_before_hosting, Lie::none, "fan-out", Placement::hosted},
    {"no-lose-hosted", "a hosted register that was lost reads as never written", Rule::lose_hosted, Lie::none, "matrix",
     Placement::hosted},
    {"no-refuse-old-release", "release 0.1 is heard beside a replaced disk", Rule::refuse_old_release},

    {"no-step-tag", "an update takes a tag as a write does", Rule::step_tag},
    {"no-once", "an update that a rival adopted is applied again", Rule::once},
    {"no-reevaluate", "an update that changed nothing keeps the result of an outbid attempt", Rule::reevaluate},
    {"no-publish", "an update replies without storing its result", Rule::publish},
    {"no-fresh-ballots", "a node uses a ballot twice", Rule::fresh_ballots},
    {"no-copy-accepted", "a newcomer does not copy accepted proposals", Rule::copy_accepted},
    {"no-copy-promises", "a newcomer does not copy promises", Rule::copy_promises},
    {"no-expire-by-update", "a read past a deadline answers absent by its own clock", Rule::expire_by_update},

    {"no-drain", "a sweep does not wait for older operations", Rule::drain},
    {"no-fence", "a node takes messages from before a sweep", Rule::fence},
    {"no-reconcile", "a sweep forgets a tombstone that some node lacks", Rule::reconcile},
    {"no-two-sweeps", "a tombstone is forgotten after one sweep", Rule::two_sweeps},
    {"no-void-old-proposals", "an update builds on a proposal of a settled epoch", Rule::void_old_proposals},
    {"no-empty-base", "an update of a forgotten key starts from the lowest tag", Rule::empty_base},
    {"no-restamp", "a proposal that is carried on keeps its age", Rule::restamp},
    {"no-rival-epoch", "an outbid update stays in its own epoch", Rule::rival_epoch},
    {"no-same-generations", "a sweep goes on although a disk was replaced", Rule::same_generations},
    {"no-copy-epochs", "a newcomer does not take its donors' epochs", Rule::copy_epochs},
    {"no-stamp-absence", "an absent key has the same version in every epoch", Rule::stamp_absence},
});

constexpr bool only_omits_a_rule(const Mutant& mutant) { return mutant.lie == Lie::none; }

static_assert(std::ranges::count_if(mutant_table, only_omits_a_rule) == number_of(Rule::stamp_absence) + 1,
              "each rule has a mutant");

}  // namespace

std::span<const Mutant> mutants() { return mutant_table; }

const Mutant& find_mutant(std::string_view name) {
  const auto* const found = std::ranges::find(mutant_table, name, &Mutant::name);
  require(found != mutant_table.end(), "a mutant is asked for by a name that it has");
  return *found;
}

}  // namespace waitless::simulate
