#include <doctest/doctest.h>

#include "tests/node/objects.hpp"

using namespace waitless;
using namespace waitless::testing;
using namespace std::chrono_literals;
using node::Rule;

namespace {

const node::Settings rejoining{.rejoin = true};

// Enough that copying them takes several pages.
void write_large_values(ScriptedCluster& cluster, int keys) {
  for (int key = 0; key < keys; ++key) cluster.write(1, numbered(key), Bytes(100 << 10, 'v'));
}

Generation generation_seen(ScriptedCluster& cluster, int at, std::size_t node) {
  return cluster.node(at).status().generations.at(node - 1);
}

void put_back(ScriptedCluster& cluster, int id, const node::DiskImage& image) {
  cluster.crash(id);
  cluster.disk(id).image() = image;
  cluster.start(id);
}

}  // namespace

TEST_CASE("every disk is replaced in turn, and nothing is lost") {
  const ObjectId counter{.protocol = "counter", .name = "c"};
  const ObjectId elsewhere{.name = "x", .database = Database{3}};
  ScriptedCluster cluster(3, rejoining);
  cluster.write(1, elsewhere, "d");
  cluster.submit(1, write_for(1h, "v"));
  for (int turn = 0; turn < 6; ++turn) {
    const int id = turn % 3 + 1;
    REQUIRE(ended(cluster.submit(id, counter, Add{1}), Status::ok));
    cluster.replace(id);
    cluster.pass(500ms);
    REQUIRE(cluster.node(id).status().ready);
  }
  CHECK(generation_seen(cluster, 1, 3) == Generation{2});
  CHECK(total_of(cluster.submit(2, counter, Read{})) == 6);
  CHECK(cluster.read(3, elsewhere) == "d");
  CHECK(cluster.submit(3, x, Read{})->value().deadline != no_deadline);
}

TEST_CASE("--rejoin changes nothing on a healthy directory") {
  ScriptedCluster cluster(3, rejoining);
  cluster.write(1, x, "v");
  cluster.crash(2);
  cluster.start(2);
  CHECK(cluster.node(2).status().ready);
  cluster.pass(5s);
  CHECK(generation_seen(cluster, 1, 2) == Generation{});
  CHECK(cluster.must_rejoin(2).empty());
}

TEST_CASE("a newcomer refuses requests and shows its progress, while the others serve") {
  ScriptedCluster cluster(3, rejoining);
  write_large_values(cluster, 10);
  Hold& pages = cluster.hold(Part::range_replies, {3});
  cluster.replace(2);
  cluster.pass(1s);
  const NodeStatus status = cluster.node(2).status();
  CHECK((status.rejoining && !status.ready && status.records_copied == 10));
  CHECK(contains(status.problem, "copying from node 3"));
  CHECK(ended(cluster.submit(2, x, Write{"refused"}), Status::unavailable));
  cluster.write(1, x, "v");

  SUBCASE("to the end") {}
  SUBCASE("through a crash, after which it copies only what it lacks") {
    cluster.crash(2);
    cluster.start(2);
  }
  cluster.lift(pages);
  cluster.pass(2s);
  CHECK(cluster.node(2).status().ready);
  CHECK(cluster.disk(2).records.size() == 11);
  CHECK((cluster.node(2).status().boot == 1 || cluster.node(2).status().records_copied == 1));
}

TEST_CASE("two lost disks of five rejoin at once, and a third donor's death does not stop them") {
  ScriptedCluster cluster(5, rejoining);
  cluster.partition({{1, 4, 5}});
  cluster.write(1, x, "v");
  cluster.heal();
  for (const int id : {4, 5}) cluster.wipe(id);
  for (const int id : {4, 5}) cluster.start(id);
  cluster.pass(1s);
  for (const int id : {1, 2}) cluster.crash(id);
  CHECK(cluster.read(3, x) == "v");

  for (const int id : {1, 2}) cluster.start(id);
  cluster.hold(Part::range_replies, {1});
  cluster.replace(5);
  cluster.pass(500ms);
  cluster.crash(1);
  cluster.pass(2s);
  CHECK(cluster.node(5).status().ready);
}

TEST_CASE("a wiped majority waits, and says for what") {
  ScriptedCluster cluster(3, rejoining);
  cluster.write(1, x, "v");
  for (const int id : {1, 2}) cluster.wipe(id);
  for (const int id : {1, 2}) cluster.start(id);
  cluster.pass(3s);
  for (const int id : {1, 2, 3}) CHECK_FALSE(cluster.node(id).status().ready);
  CHECK(contains(cluster.node(1).status().problem, "Rejoining needs 2 other nodes"));
}

TEST_CASE("directories that were set aside never form a new cluster") {
  ScriptedCluster cluster(3, rejoining);
  for (const int id : {1, 2, 3}) {
    cluster.wipe(id);
    node::Roster& roster = cluster.disk(id).roster;
    roster.successor = std::exchange(roster.identities[static_cast<std::size_t>(id - 1)], {});
    roster.standing = node::Standing::joining;
  }
  for (const int id : {1, 2, 3}) cluster.start(id);
  cluster.pass(3s);
  CHECK((cluster.node(1).status().rejoining && !cluster.node(1).status().ready));
}

TEST_CASE("an old generation that is still running stops for good") {
  ScriptedCluster cluster(3, rejoining);
  cluster.pass(500ms);
  const int successor = cluster.add_machine(2);
  cluster.pass(1s);
  CHECK(cluster.node(successor).status().ready);
  CHECK(contains(cluster.disowned(2), "for good"));
  cluster.crash(successor);
  cluster.crash(2);
  cluster.start(2);
  cluster.pass(5s);
  CHECK(contains(cluster.disowned(2), "for good"));
  CHECK(cluster.must_rejoin(2).empty());
}

TEST_CASE("a directory of an earlier generation rejoins only if its successor is not running") {
  ScriptedCluster cluster(3, rejoining);
  cluster.crash(2);
  const int successor = cluster.add_machine(2);
  cluster.pass(1s);
  bool successor_runs = true;
  SUBCASE("it is") {}
  SUBCASE("it is not") {
    cluster.crash(successor);
    successor_runs = false;
  }
  cluster.start(2);
  cluster.pass(4s);
  CHECK(cluster.must_rejoin(2).empty() == successor_runs);
  CHECK(cluster.disowned(2).empty() != successor_runs);
}

TEST_CASE("of two rival newcomers, one votes") {
  ScriptedCluster cluster(3, rejoining);
  cluster.write(1, x, "v");
  cluster.wipe(2);
  // Each claims the same generation at another donor.
  Hold& first = cluster.hold(Part::all, {2}, {3});
  Hold& second = cluster.hold(Part::all, {4}, {1});
  cluster.start(2);
  const int rival = cluster.add_machine(2);
  cluster.pass(50ms);
  cluster.release(first);
  cluster.release(second);
  for (int tick = 0; tick < 2000; ++tick) {
    cluster.pass(node::tick_period);
    REQUIRE_FALSE((cluster.node(2).status().ready && cluster.node(rival).status().ready));
  }
  CHECK((cluster.node(2).status().ready || cluster.node(rival).status().ready));
}

TEST_CASE("a newcomer that loses its place while it reads the inherited journal does not vote") {
  ScriptedCluster cluster(3, rejoining);
  cluster.write(1, x, "v");
  cluster.replace(2);
  cluster.disk(2).held_scan_from = node::replicated_journal_prefix(NodeId{2});
  cluster.pass(1s);
  REQUIRE(cluster.disk(2).end_held_scan);
  cluster.add_machine(2);
  const auto lost_place = [&] { return cluster.warnings(2).find("has been replaced") != std::string::npos; };
  for (int tick = 0; tick < 500 && !lost_place(); ++tick) cluster.pass(node::tick_period);
  REQUIRE(lost_place());
  CHECK_NOTHROW(cluster.disk(2).end_held_scan());
  cluster.pass(1s);
  CHECK_FALSE(cluster.node(2).status().ready);
}

TEST_CASE("a rollback is noticed however the copy went on") {
  ScriptedCluster cluster(3);
  cluster.pass(500ms);
  const node::DiskImage copy = cluster.disk(2).image();
  cluster.cut_off(3);
  SUBCASE("within one boot") {}
  SUBCASE("when the copy repeats the number of the last boot") { put_back(cluster, 2, copy); }
  cluster.write(1, x, "v");
  cluster.pass(500ms);
  cluster.crash(1);

  // Node 3 knows nothing, so the copy serves with it, and overtakes the count of commits that node 1 saw.
  cluster.crash(2);
  cluster.heal();
  put_back(cluster, 2, copy);
  for (int key = 0; key < 5; ++key) cluster.write(2, numbered(key), "w");
  cluster.pass(500ms);
  cluster.start(1);
  cluster.pass(500ms);
  CHECK(contains(cluster.disowned(2), "rolled back"));
  CHECK(contains(cluster.disowned(2), "--rejoin"));

  // And it does not forget that when the witness is gone again.
  cluster.crash(1);
  cluster.crash(2);
  cluster.start(2);
  cluster.pass(500ms);
  CHECK_FALSE(cluster.disowned(2).empty());
}

TEST_CASE("a newcomer that took an older copy's word first does not count it as a donor") {
  ScriptedCluster cluster(3, rejoining);
  cluster.pass(500ms);
  const node::DiskImage copy = cluster.disk(2).image();
  cluster.hold(Part::stores, {}, {1});
  cluster.write(2, x, "v");
  cluster.pass(500ms);

  // Node 1 has the evidence but not the write, and node 2 never hears it.
  cluster.wipe(3);
  cluster.hold(Part::all, {1}, {2});
  put_back(cluster, 2, copy);
  cluster.withhold = [&cluster](const Letter& letter) {
    const node::Roster& newcomer = cluster.disk(3).roster;
    return letter.sender == 1 && newcomer.formed && newcomer.members[1].boots.empty();
  };
  cluster.start(3);
  cluster.pass(3s);
  CHECK(reads_nothing_but(cluster, 1, "v"));
  CHECK(cluster.node(3).status().rejoining);
}

TEST_CASE("two new directories that hear each other before and after they find their cluster both rejoin") {
  ScriptedCluster cluster(5, rejoining);
  cluster.write(1, x, "v");
  for (const int id : {4, 5}) cluster.wipe(id);
  Hold& members = cluster.hold(Part::all, {1, 2, 3}, {5});
  for (const int id : {4, 5}) cluster.start(id);
  cluster.pass(1s);
  cluster.lift(members);
  cluster.pass(1s);
  for (const int id : {4, 5}) CHECK(cluster.read(id, x) == "v");
}

TEST_CASE("after a clean stop of the whole cluster, even the last commit is evidence") {
  ScriptedCluster cluster(3, rejoining);
  cluster.write(2, x, "old");
  const node::DiskImage copy = cluster.disk(2).image();
  cluster.write(2, x, "new");
  int stopped = 0;
  for (const int id : {1, 2, 3}) cluster.node(id).stop([&stopped] { ++stopped; });
  cluster.pass(50ms);
  REQUIRE(stopped == 3);
  for (const int id : {1, 2, 3}) cluster.crash(id);
  cluster.start(3);
  put_back(cluster, 2, copy);
  cluster.pass(1s);
  CHECK(contains(cluster.must_rejoin(2), "rolled back"));
}

TEST_CASE("a successor finishes an interrupted operation of any protocol, whatever step it was at") {
  for (const Protocol& protocol : catalogue()) {
    if (protocol.family == Family::quorum || protocol.explorer_only || protocol.kind != ObjectKind::value_register)
      continue;
    const ObjectId object{.protocol = std::string(protocol.name), .name = "x"};
    const std::uint32_t steps = ScriptedCluster(3).submit(1, object, Write{"v"})->value().steps;
    for (std::uint32_t step = 0; step <= steps; ++step) {
      CAPTURE(object.protocol);
      CAPTURE(step);
      ScriptedCluster cluster(3, rejoining);
      cluster.node(1).halt_processors(step);
      REQUIRE(waits(cluster.submit(1, object, Write{"v"})));
      const bool journaled = !cluster.disk(1).journal.empty();
      cluster.replace(1);
      cluster.pass(300ms);
      CHECK(cluster.node(1).statistics().operations_recovered == (journaled ? 1 : 0));
      CHECK(cluster.read(2, object) == (journaled ? Value("v") : Value()));
    }
  }
}

TEST_CASE("a journal too long for one record is taken over whole, and emptied afterwards") {
  const ObjectId hash{.protocol = "multi-snapshot", .name = "h"};
  ScriptedCluster cluster(3, rejoining);
  for (int field = 0; field < 40; ++field) {
    cluster.node(1).submit({hash, WriteFields{{{std::to_string(field), Bytes(64 << 10, 'v')}}}}, [](const Reply&) {});
  }
  cluster.pass(100ms);
  cluster.withhold = carries_store;
  REQUIRE(waits(cluster.submit(2, hash, WriteFields{{{"last", "v"}}})));
  cluster.wipe(2);
  cluster.heal();
  cluster.start(2);
  cluster.pass(500ms);
  CHECK(std::get<Fields>(cluster.submit(3, hash, Read{})->value().outcome).size() == 41);
  for (const auto& [key, copy] : cluster.disk(3).records) CHECK((!is_journal(key) || copy.value->empty()));
}

TEST_CASE("catching up after a short absence moves only what differs") {
  ScriptedCluster cluster(3);
  for (int key = 0; key < 3000; ++key) cluster.node(1).submit({numbered(key), Write{"old"}}, [](const Reply&) {});
  cluster.settle();
  cluster.crash(3);
  for (const int key : {7, 2500}) cluster.write(1, numbered(key), "new");
  std::size_t summaries = 0;
  std::size_t values = 0;
  cluster.withhold = [&](const Letter& letter) {
    for (const RangeReply& reply : letter.batch.range_replies) summaries += reply.records.size();
    values += letter.batch.answers.size();
    return false;
  };
  cluster.start(3);
  cluster.pass(1s);
  CHECK(cluster.node(3).status().records_copied == 2);
  CHECK(values <= 4);
  CHECK(summaries < 150);
}

TEST_CASE("a newcomer claims nothing while that would cut off a needed node of release 0.1") {
  ScriptedCluster cluster(3, rejoining, {3});
  cluster.withhold = [](Letter& letter) {
    if (letter.sender == 3 || letter.addressee == 3) as_in_first_release(letter);
    return false;
  };
  cluster.start(3);
  cluster.pass(1s);
  const auto refused = cluster.submit(1, increment());
  CHECK(ended(refused, Status::unavailable));
  CHECK(contains(refused->value().error, "node 3 ran release 0.1"));
  cluster.replace(2);
  cluster.pass(2s);
  CHECK(contains(cluster.node(2).status().problem, "release 0.1"));
  cluster.write(1, x, "v");

  cluster.heal();
  cluster.pass(2s);
  CHECK(cluster.node(2).status().ready);
  CHECK(ended(cluster.submit(1, write_for(1s, "v")), Status::ok));
}
