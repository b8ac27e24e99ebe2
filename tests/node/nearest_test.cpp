#include <doctest/doctest.h>

#include <set>

#include "node/core/rounds/reply_times.hpp"
#include "tests/node/objects.hpp"

using namespace waitless;
using namespace waitless::testing;
using namespace std::chrono_literals;

namespace {

struct NearestFirst {
  NearestFirst() { cluster.write(1, x, "first"); }

  // The machines that a query or a store goes to from now on.
  void watch() {
    asked.clear();
    cluster.withhold = [this](const Letter& letter) {
      if (!letter.batch.queries.empty() || !letter.batch.stores.empty()) asked.insert(letter.addressee);
      return false;
    };
  }

  Value on_disk(int machine) { return node::value_of(cluster.disk(machine).copy_of(node::quorum_key(x.name)).value); }

  ScriptedCluster cluster{3, {.nearest_first = true}};
  std::set<int> asked;
};

}  // namespace

TEST_CASE_FIXTURE(NearestFirst, "writes ask only a majority, and the other node gets them all in one commit") {
  watch();
  const std::size_t commits = cluster.disk(3).commits;
  for (const char* value : {"a", "b", "c"}) cluster.write(1, x, value);
  CHECK(asked == std::set{2});
  CHECK(on_disk(3) == "first");
  cluster.pass(node::tick_period);
  CHECK(on_disk(3) == "c");
  CHECK(cluster.disk(3).commits == commits + 1);
}

TEST_CASE_FIXTURE(NearestFirst, "a read at the node that is behind is current, and waits for no sync") {
  cluster.write(3, x, "timed");
  cluster.write(1, x, "new");
  REQUIRE(on_disk(3) != "new");
  for (const int machine : {1, 2, 3}) cluster.disk(machine).stalled = true;
  const auto read = cluster.submit(3, x, Read{});
  CHECK(value_of(read) == "new");
  CHECK(read->value().steps == 2);
}

TEST_CASE_FIXTURE(NearestFirst, "a silent node costs each round at most 2 ms, and only the first time") {
  SUBCASE("when it is dead") { cluster.crash(2); }
  SUBCASE("when it is cut off") { cluster.cut_off(2); }
  SUBCASE("when its disk hangs") { cluster.disk(2).stalled = true; }
  const auto write = cluster.submit(1, x, Write{"v"});
  CHECK(waits(write));
  for (int round = 0; round < 2; ++round) cluster.pass_without_tick(2ms);
  CHECK(ended(write, Status::ok));
  CHECK(cluster.node(1).statistics().rounds_widened > 0);

  cluster.pass_without_tick(2ms);
  cluster.write(1, x, "w");
  CHECK(cluster.read(1, x) == "w");
}

TEST_CASE_FIXTURE(NearestFirst, "the node says when a reply will be late, so that it need not wait for a tick") {
  cluster.pass_without_tick(5ms);
  CHECK(cluster.node(1).next_flush_due() == Duration::max());
  cluster.crash(2);
  cluster.submit(1, x, Read{});
  CHECK(cluster.node(1).next_flush_due() > cluster.now());
  CHECK(cluster.node(1).next_flush_due() <= cluster.now() + 2ms);
}

TEST_CASE_FIXTURE(NearestFirst, "a busy node keeps to the nearest majority, and all its rounds go round a dead one") {
  cluster.crash(2);
  watch();
  int done = 0;
  for (int key = 0; key < 200; ++key) {
    const Operation operation = key % 2 == 0 ? Operation(Read{}) : Write{"v"};
    cluster.node(1).submit({{.name = std::to_string(key)}, operation},
                           [&done](const Reply& reply) { done += reply.status == Status::ok ? 1 : 0; });
  }
  cluster.settle();
  CHECK(done == 0);
  CHECK_FALSE(asked.contains(3));
  for (int round = 0; round < 2; ++round) cluster.pass_without_tick(2ms);
  CHECK(done == 200);
}

TEST_CASE("the nearest majority follows the reply times, and among equals takes the lowest ids") {
  const node::Quorum majority = node::Quorum::majority(5);
  node::ReplyTimes times;
  Duration now{};
  std::uint64_t serial = 0;
  const auto settle_at = [&](const std::vector<Duration>& reply_times) {
    for (int turn = 0; turn < 40; ++turn, now += 1s) {
      const RoundId round{Boot{1}, ++serial};
      times.note_asked(majority.members(), round, now);
      for (std::size_t index = 0; index < 5; ++index) times.note_reply(node_at(index), round, now + reply_times[index]);
    }
    return times.nearest(majority, {}, now).describe();
  };
  CHECK(settle_at({300us, 200us, 250us, 100us, 100us}) == "nodes 1, 2, 3");
  CHECK(settle_at({100ms, 10ms, 60ms, 0ms, 11ms}) == "nodes 2, 4, 5");
  const node::NodeSet chosen = times.nearest(majority, {}, now);
  CHECK(times.patience(chosen) > 11ms);
  CHECK(times.patience(chosen) <= 13ms);
  CHECK(times.nearest(majority.including(NodeId{1}), node::NodeSet::only(NodeId{3}), now).describe() == "nodes 1, 2");
  CHECK(settle_at({100us, 100us, 100us, 100us, 100us}) == "nodes 1, 2, 3");

  times.note_asked(node::NodeSet::only(NodeId{1}), {Boot{1}, ++serial}, now);
  CHECK(times.out_of_date(majority.members(), now + 50ms).describe() == "nodes 2, 3, 4, 5");
  CHECK(times.nearest(majority, {}, now + 50ms).describe() == "nodes 2, 3, 4");
}
