// Each rule of rejoining, in a scenario that goes wrong without it.
#include <doctest/doctest.h>

#include "tests/node/objects.hpp"

using namespace waitless;
using namespace waitless::testing;
using namespace std::chrono_literals;
using node::Rule;

namespace {

// Writes "v" on nodes 1 and 2, and then puts node 2's disk back as it was before. Node 1 is left down.
void roll_back_second_node(ScriptedCluster& cluster) {
  const node::DiskImage before = cluster.disk(2).image();
  cluster.hold(Part::stores, {}, {3});
  cluster.write(1, x, "v");
  cluster.pass(500ms);
  cluster.crash(1);
  cluster.crash(2);
  cluster.disk(2).image() = before;
}

// Node 1 hears a newcomer's claim, and crashes before syncing it. The old node 2, which has heard nothing, then writes
// through node 1. Returns the newcomer's machine.
int write_through_a_donor_that_forgot(ScriptedCluster& cluster) {
  cluster.partition({{1, 3, 4}});
  cluster.disk(1).stalled = true;
  const int newcomer = cluster.add_machine(2);
  cluster.pass(500ms);
  cluster.crash(1);
  cluster.partition({{1, 2}, {3, newcomer}});
  cluster.start(1);
  cluster.write(2, x, "v");
  return newcomer;
}

}  // namespace

TEST_CASE("notice-rollback: an older copy of a directory does not vote") {
  check_need_of(Rule::notice_rollback, 3, [](ScriptedCluster& cluster) {
    roll_back_second_node(cluster);
    cluster.start(2);
    return reads_nothing_but(cluster, 3, "v");
  });
}

TEST_CASE("hear-before-hosting: nor does it serve an operation that needs only its own registers") {
  check_need_of(Rule::hear_before_hosting, 3, [](ScriptedCluster& cluster) {
    const ObjectId object{.protocol = "fan-out", .placement = Placement::hosted, .name = "f"};
    const auto restart_alone_and_read = [&] {
      cluster.cut_off(1);
      cluster.start(1);
      const auto read = cluster.submit(1, object, Read{});
      cluster.heal();
      cluster.pass(500ms);
      return read;
    };
    const node::DiskImage before = cluster.disk(1).image();
    cluster.write(1, object, "1");
    cluster.pass(500ms);
    cluster.crash(1);
    REQUIRE(value_of(restart_alone_and_read()) == "1");
    cluster.crash(1);
    cluster.disk(1).image() = before;
    return ended(restart_alone_and_read(), Status::unavailable);
  });
}

TEST_CASE("refuse-old-release: nor does one that release 0.1 runs on") {
  check_need_of(Rule::refuse_old_release, 3, [](ScriptedCluster& cluster) {
    roll_back_second_node(cluster);
    cluster.disk(2).roster.members.clear();
    cluster.withhold = [](Letter& letter) {
      as_in_first_release(letter);
      return false;
    };
    cluster.start(2);
    return reads_nothing_but(cluster, 3, "v");
  });
}

TEST_CASE("majority-of-donors: fewer may all have missed a write") {
  check_need_of(Rule::majority_of_donors, 5, [](ScriptedCluster& cluster) {
    cluster.hold(Part::stores, {}, {4, 5});
    cluster.write(1, x, "v");
    // The newcomer hears from the others, but only the two that missed the write hear it.
    cluster.hold(Part::all, {3, 4, 5}, {1, 2});
    cluster.replace(3);
    cluster.pass(3s);
    return reads_nothing_but(cluster, 4, "v");
  });
}

TEST_CASE("copy-records: a newcomer holds what its predecessor acknowledged") {
  check_need_of(Rule::copy_records, 3, [](ScriptedCluster& cluster) {
    cluster.hold(Part::stores, {}, {3});
    cluster.write(1, x, "v");
    cluster.replace(2);
    while (!cluster.node(2).status().ready) cluster.pass(node::tick_period);
    cluster.crash(1);
    return reads_nothing_but(cluster, 3, "v");
  });
}

TEST_CASE("sync-claim: a donor grants a claim only once it cannot forget it") {
  check_need_of(Rule::sync_claim, 3, [](ScriptedCluster& cluster) {
    write_through_a_donor_that_forgot(cluster);
    return reads_nothing_but(cluster, 3, "v");
  });
}

TEST_CASE("copy-after-claim: a copy made before the donor synced the claim may miss a write") {
  check_need_of(Rule::copy_after_claim, 3, [](ScriptedCluster& cluster) {
    const int newcomer = write_through_a_donor_that_forgot(cluster);
    // No catching up, which would mend it in time.
    cluster.withhold = [&](Letter& letter) {
      if (cluster.disk(letter.sender).roster.standing == node::Standing::member) letter.batch.range_requests.clear();
      return letter.sender == 2 || letter.addressee == 2;
    };
    while (!cluster.node(newcomer).status().ready) cluster.pass(node::tick_period);
    cluster.partition({{3, newcomer}});
    return reads_nothing_but(cluster, 3, "v");
  });
}

TEST_CASE("current-donors: the grant of a disk that was replaced since does not count") {
  check_need_of(Rule::current_donors, 5, [](ScriptedCluster& cluster) {
    // Only node 1 hears the claim of the newcomer for node 5, and it tells nobody else.
    constexpr int newcomer = 6;
    cluster.withhold = [](const Letter& letter) {
      return (letter.sender == newcomer && letter.addressee != 1) ||
             (letter.sender == 1 && letter.addressee != newcomer);
    };
    REQUIRE(cluster.add_machine(5) == newcomer);
    cluster.pass(500ms);
    cluster.partition({{1, 2, 3, 4, 5}});
    cluster.replace(1);
    cluster.pass(1s);
    REQUIRE(cluster.node(1).status().ready);

    // Its successor hears the claim too, but forgets it.
    cluster.disk(1).stalled = true;
    cluster.partition({{1, 2, 3, newcomer}});
    cluster.pass(1s);
    cluster.crash(1);
    cluster.partition({{1, 4, 5}, {2, 3, newcomer}});
    cluster.start(1);
    cluster.write(5, x, "v");
    return reads_nothing_but(cluster, 2, "v");
  });
}

TEST_CASE("discard-superseded: an acknowledgement is lost with its disk") {
  check_need_of(Rule::discard_superseded, 5, [](ScriptedCluster& cluster) {
    cluster.hold(Part::stores, {4}, {2, 3});
    Hold& to_first = cluster.hold(Part::stores, {4}, {1});
    const auto write = cluster.submit(4, x, Write{"v"});
    cluster.partition({{1, 2, 3, 5}});
    cluster.replace(5);
    cluster.pass(1s);
    REQUIRE(cluster.node(5).status().ready);
    cluster.partition({{1, 4}, {2, 3, 5}});
    cluster.release(to_first);
    return waits(write) || reads_nothing_but(cluster, 2, "v");
  });
}

TEST_CASE("fresh-generation: a successor's physical writes are later than all its predecessor's") {
  check_need_of(Rule::fresh_generation, 3, [](ScriptedCluster& cluster) {
    const ObjectId counter{.protocol = "counter", .name = "c"};
    for (int add = 0; add < 5; ++add) cluster.submit(2, counter, Add{1});
    cluster.replace(2);
    cluster.pass(1s);
    REQUIRE(ended(cluster.submit(2, counter, Add{1}), Status::ok));
    return total_of(cluster.submit(1, counter, Read{})) == 6;
  });
}

TEST_CASE("replicate-journal: a successor finishes the operation that held a lock") {
  check_need_of(Rule::replicate_journal, 3, [](ScriptedCluster& cluster) {
    const ObjectId locked{.protocol = "locked", .name = "x"};
    cluster.node(2).halt_processors(6);
    REQUIRE(waits(cluster.submit(2, locked, Write{"v"})));
    cluster.replace(2);
    cluster.pass(1s);
    const auto read = cluster.submit(1, locked, Read{});
    return ended(read, Status::ok) && value_of(read) == "v";
  });
}

TEST_CASE("lose-hosted: a hosted register that was lost gives an error, and never reads as absent") {
  check_need_of(Rule::lose_hosted, 3, [](ScriptedCluster& cluster) {
    const ObjectId snapshot{.protocol = "double-collect", .placement = Placement::hosted, .name = "s"};
    cluster.submit(2, snapshot, Write{"v"});
    cluster.crash(2);
    const auto under_way = cluster.submit(3, snapshot, Read{});
    cluster.replace(2);
    cluster.pass(1s);
    const auto later = cluster.submit(1, snapshot, Read{});
    return ended(under_way, Status::invalid) && ended(later, Status::invalid) &&
           contains(later->value().error, "node 2");
  });
}
