#include <doctest/doctest.h>

#include <set>

#include "harness/simulate/campaign.hpp"
#include "harness/simulate/mutants.hpp"
#include "harness/simulate/shrink.hpp"
#include "harness/simulate/story.hpp"

namespace waitless::simulate {
namespace {

// Where to look for a mutant. A change to the node changes every run; the search then goes on from this seed.
struct Hunt {
  std::string_view mutant;
  Defect defect = Defect::inconsistent;
  std::uint64_t first_seed = 1;
  std::size_t nodes = 3;
  std::string_view faults = "all";
  std::optional<load::Mix> mix;
  std::size_t keys = 0;  // 0 draws them
};

// The first run that fails in that way. It must pass without the mutant, even under the audit.
Plan first_catch(const Hunt& hunt) {
  const Mutant& mutant = find_mutant(hunt.mutant);
  const Campaign campaign{.seed = Seed{hunt.first_seed},
                          .runs = 3000,
                          .protocols = {&find_protocol(mutant.protocol)},
                          .placements = {mutant.placement},
                          .sizes = {hunt.nodes},
                          .keys = hunt.keys,
                          .kinds = chaos::parse_fault_kinds(hunt.faults),
                          .mix = hunt.mix,
                          .mutant = &mutant,
                          .audit = hunt.defect == Defect::audit};
  for (std::uint64_t index = 0; index < campaign.runs; ++index) {
    Plan plan = plan_of(campaign, index);
    const std::optional<Failure> failure = run(plan).failure;
    if (!failure || failure->defect != hunt.defect) continue;
    Plan honest = plan;
    honest.mutant = nullptr;
    honest.audit = true;
    REQUIRE_MESSAGE(!run(honest).failure, replay_command(honest));
    MESSAGE(replay_command(plan));
    return plan;
  }
  FAIL("no run caught ", hunt.mutant);
  return {};
}

using enum Defect;
using enum load::Mix;

TEST_CASE("no two mutants omit the same rule, or share a name") {
  std::set<std::string_view> names;
  std::set<node::Rule> rules;
  for (const Mutant& mutant : mutants()) {
    CHECK(names.insert(mutant.name).second);
    if (mutant.lie == Lie::none) CHECK(rules.insert(mutant.omitted_rule.value()).second);
  }
}

TEST_CASE("random runs catch these mutants") {
  const std::vector<Hunt> hunts{
      {"early-sync", inconsistent, 23},
      {"lost-journal", inconsistent, 322, 2, "kill"},
      {"stale-reply"},
      {"resent-write", inconsistent, 36},
      {"no-write-back"},
      {"reused-tag", inconsistent, 2123, 2, "kill", plain},
      {"no-notice-rollback", audit, 9},
      {"no-majority-of-donors", audit, 503},
      {"no-copy-records", audit, 51},
      {"no-fresh-generation", audit, 29},
      {"no-lose-hosted", inconsistent, 1, 3, "wipe"},
      {"no-step-tag"},
      {"no-once"},
      {"no-publish"},
      {"no-fresh-ballots", audit},
      {"no-fence", inconsistent, 11, 3, "duplicate", plain, 4},
      {"no-expire-by-update", inconsistent, 34, 3, "all", mixed},
      {"no-drain", unfinished, 13, 3, "all", mixed},
      {"no-reconcile", inconsistent, 180, 3, "all", mixed},
      {"no-void-old-proposals", garbage, 1, 3, "all", mixed},
      {"no-empty-base", audit, 14, 3, "all", mixed},
      {"no-rival-epoch", unfinished, 39, 3, "all", mixed},
      {"no-copy-epochs", unfinished, 8, 3, "all", mixed},
  };
  for (const Hunt& hunt : hunts) first_catch(hunt);
}

TEST_CASE("the audit names the cause") {
  const auto breach = [](const Hunt& hunt) { return run(first_catch(hunt)).failure->explanation; };
  CHECK(breach({"early-sync", audit}).find("while its disk held") != std::string::npos);
  CHECK(breach({"no-write-back", audit}).find("nodes had synced") != std::string::npos);
  CHECK(breach({"reused-tag", audit, 1, 3, "kill", plain}).find("share the tag") != std::string::npos);
}

TEST_CASE("a failure shrinks to a few operations and the one fault that it needs") {
  const Plan found = first_catch({"early-sync", inconsistent, 23, 5, "kill,kill-all,pause", plain});
  Plan shrunk = shrink(found, 1'500'000);
  CHECK(shrunk.operations <= 20);
  CHECK(shrunk.nodes < found.nodes);
  REQUIRE(shrunk.scenario->size() == 1);
  CHECK(chaos::kills(shrunk.scenario->front().kind));
  CHECK(run(shrunk).failure->defect == Defect::inconsistent);

  const Story story = tell(shrunk, Detail::story);
  CHECK(story.lines.find("unsynced commit") != std::string::npos);
  CHECK(story.explanation.find("on line") != std::string::npos);

  shrunk.mutant = nullptr;
  CHECK_FALSE(run(shrunk).failure);
}

}  // namespace
}  // namespace waitless::simulate
