#include <doctest/doctest.h>

#include "tests/node/objects.hpp"

using namespace waitless;
using namespace waitless::testing;
using namespace std::chrono_literals;

TEST_CASE("a write takes two round trips, and a settled read one") {
  for (const int nodes : {1, 2, 3, 5}) {
    ScriptedCluster cluster(nodes);
    CHECK(cluster.read(1, x) == std::nullopt);
    CHECK(cluster.submit(1, x, Write{"v"})->value().steps == 2);
    const auto read = cluster.submit(nodes, x, Read{});
    CHECK(value_of(read) == "v");
    CHECK(read->value().steps == 1);
  }
}

TEST_CASE("a write is acknowledged only when a majority has synced it") {
  ScriptedCluster cluster(3);
  cluster.disk(2).stalled = cluster.disk(3).stalled = true;
  const auto write = cluster.submit(1, x, Write{"v"});
  cluster.pass(1s);
  CHECK(waits(write));
  cluster.disk(3).stalled = false;
  cluster.settle();
  CHECK(ended(write, Status::ok));
}

TEST_CASE("an unsynced copy does not count for a read's one-round path") {
  ScriptedCluster cluster(3);
  cluster.disk(2).stalled = cluster.disk(3).stalled = true;
  cluster.submit(1, x, Write{"v"});
  cluster.cut_off(3);
  const auto read = cluster.submit(2, x, Read{});
  CHECK(waits(read));
  cluster.disk(2).stalled = false;
  cluster.settle();
  CHECK(value_of(read) == "v");
  CHECK(read->value().steps == 2);
}

TEST_CASE("a read writes back, so that no later read goes back in time") {
  ScriptedCluster cluster(3);
  cluster.withhold = carries_store;
  cluster.submit(1, x, Write{"v"});
  cluster.cut_off(3);
  CHECK(cluster.read(2, x) == "v");
  cluster.cut_off(1);
  CHECK(cluster.read(3, x) == "v");
}

TEST_CASE("no two values share a tag") {
  ScriptedCluster cluster(3);
  std::map<Tag, Bytes> values;
  bool losing_stores = false;
  cluster.withhold = [&](const Letter& letter) {
    for (const Store& store : letter.batch.stores) {
      const Tag tag = store.record.copy.tag;
      const SharedValue& value = store.record.copy.value;
      CHECK(values.try_emplace(tag, *value).first->second == *value);
    }
    return losing_stores && carries_store(letter);
  };
  SUBCASE("in concurrent writes through one node") {
    cluster.node(1).submit({x, Write{"a"}}, [](const Reply&) {});
    cluster.node(1).flush();  // so that it has begun, and the next is not combined with it
    cluster.write(1, x, "b");
  }
  SUBCASE("across a restart that lost the first write") {
    losing_stores = cluster.disk(1).stalled = true;
    cluster.submit(1, x, Write{"a"});
    cluster.crash(1);
    losing_stores = false;
    cluster.start(1);
    cluster.write(1, x, "b");
  }
  CHECK(values.size() == 2);
}

TEST_CASE("a reply counts for one round of one boot, and for one node") {
  const auto answers_to_first = [](const Letter& letter) {
    return letter.to == NodeId{1} && !letter.batch.answers.empty();
  };
  ScriptedCluster cluster(5);
  cluster.withhold = answers_to_first;
  cluster.submit(1, x, Read{}, 20ms);
  const std::vector<Letter> late = cluster.withheld;
  REQUIRE(late.size() == 4);

  SUBCASE("a copy of one node's reply is not a second node's") {
    const auto read = cluster.submit(1, {.name = "y"}, Read{});
    for (int copy = 0; copy < 3; ++copy) cluster.deliver(cluster.withheld.back());
    CHECK(waits(read));
    return;
  }
  SUBCASE("after a restart") {
    cluster.crash(1);
    cluster.start(1);
  }
  SUBCASE("after a pause") { cluster.pass(1s); }
  cluster.cut_off(1);
  cluster.write(2, x, "new");
  const auto read = cluster.submit(1, x, Read{});
  for (const Letter& letter : late) cluster.deliver(letter);
  CHECK(waits(read));
  cluster.heal();
  cluster.pass(1s);
  CHECK(value_of(read) == "new");
}

TEST_CASE("a write that times out says whether it may still happen") {
  ScriptedCluster cluster(3);
  SUBCASE("before it has a tag, it never does") {
    cluster.cut_off(1);
    const auto write = cluster.submit(1, x, Write{"v"}, 2s);
    cluster.pass(2s);
    CHECK(ended(write, Status::unavailable));
    CHECK(write->value().error.find("no majority") != std::string::npos);
    CHECK(cluster.node(1).statistics().rounds_open == 0);
    cluster.heal();
    cluster.pass(1s);
    CHECK(cluster.read(1, x) == std::nullopt);
  }
  SUBCASE("afterwards it keeps that tag, so readers never see v, w, v") {
    cluster.withhold = carries_store;
    const auto write = cluster.submit(1, x, Write{"v"}, 1s);
    cluster.pass(1s);
    CHECK(ended(write, Status::unknown));
    cluster.cut_off(1);
    cluster.write(2, x, "w");
    cluster.heal();
    cluster.pass(1s);
    CHECK(cluster.read(1, x) == "w");
  }
}

TEST_CASE("a write that was refused is not combined into the next") {
  ScriptedCluster cluster(3);
  cluster.cut_off(1);
  cluster.submit(1, x, Read{});
  const auto kept = cluster.submit(1, x, Write{"kept"});
  const auto refused = cluster.submit(1, x, Write{"refused"}, 100ms);
  cluster.pass(200ms);
  cluster.heal();
  cluster.pass(1s);
  CHECK(ended(kept, Status::ok));
  CHECK(ended(refused, Status::unavailable));
  CHECK(cluster.read(2, x) == "kept");
}

TEST_CASE("a read does not join one that began before it arrived") {
  ScriptedCluster cluster(3);
  cluster.withhold = [](const Letter& letter) { return letter.to == NodeId{1}; };
  const auto early = cluster.submit(1, x, Read{});
  const Letter old_answer = cluster.withheld.front();
  cluster.write(2, x, "v");
  const auto late = cluster.submit(1, x, Read{});
  cluster.heal();
  cluster.deliver(old_answer);
  CHECK(value_of(early) == std::nullopt);
  CHECK(value_of(late) == "v");
}

TEST_CASE("waiting requests are combined, and writes to many keys share syncs") {
  ScriptedCluster cluster(3);
  const std::size_t commits_before = cluster.disk(2).commits;
  int done = 0;
  const auto count = [&done](const Reply& reply) { done += reply.status == Status::ok ? 1 : 0; };
  for (int client = 0; client < 100; ++client) {
    cluster.node(1).submit({x, Write{std::to_string(client)}}, count);
    cluster.node(1).submit({x, Read{}}, count);
    cluster.node(2).submit({{.name = std::to_string(client)}, Write{"v"}}, count);
  }
  cluster.settle();
  CHECK(done == 300);
  CHECK(cluster.node(1).statistics().query_rounds == 2);
  CHECK(cluster.disk(2).commits - commits_before <= 4);
  CHECK(cluster.read(3, x) == "99");
}

TEST_CASE("requests that arrive in one turn share one operation, the first included") {
  ScriptedCluster cluster(3);
  int done = 0;
  const auto count = [&done](const Reply& reply) { done += reply.status == Status::ok ? 1 : 0; };
  for (int client = 0; client < 10; ++client) {
    cluster.node(1).submit({x, Read{}}, count);
    cluster.node(2).submit({.object = {.name = "counted"}, .command = Update{Always{}, Increment{1}}}, count);
  }
  cluster.settle();
  CHECK(done == 20);
  CHECK(cluster.node(1).statistics().query_rounds == 1);
  CHECK(cluster.node(2).statistics().update_attempts == 1);
}

TEST_CASE("a request that times out before its turn ends leaves nothing behind") {
  ScriptedCluster cluster(3);
  int refused = 0;
  const auto count = [&refused](const Reply& reply) { refused += reply.status == Status::unavailable ? 1 : 0; };
  cluster.node(1).submit({x, Write{"v"}, 0s}, count);
  cluster.node(1).submit({.object = x, .timeout = 0s, .command = Update{Always{}, Increment{1}}}, count);
  cluster.node(1).tick();
  cluster.settle();
  CHECK(refused == 2);
  CHECK(cluster.node(1).statistics().rounds_open == 0);
  CHECK(cluster.read(1, x) == std::nullopt);
}

TEST_CASE("a delete is kept, so that a node that missed it brings nothing back") {
  ScriptedCluster cluster(3);
  cluster.write(1, x, "old");
  cluster.cut_off(3);
  cluster.write(1, x, std::nullopt);
  cluster.crash(2);
  cluster.start(2);
  cluster.cut_off(1);
  CHECK(cluster.read(3, x) == std::nullopt);
  cluster.write(3, x, "");
  CHECK(cluster.read(2, x) == "");
}

TEST_CASE("the cache keeps to its size and loses nothing") {
  ScriptedCluster cluster(3, {.cache_bytes = 2000});
  for (int key = 0; key < 50; ++key) cluster.write(1, {.name = std::to_string(key)}, std::to_string(key));
  for (int key = 0; key < 50; ++key) CHECK(cluster.read(2, {.name = std::to_string(key)}) == std::to_string(key));
  CHECK(cluster.node(2).statistics().cache_bytes <= 2000);
}

TEST_CASE("requests beyond the limit are refused, and do not happen") {
  ScriptedCluster cluster(3, {.max_requests = 2});
  cluster.cut_off(1);
  CHECK(waits(cluster.submit(1, x, Write{"a"})));
  CHECK(waits(cluster.submit(1, x, Write{"b"})));
  CHECK(ended(cluster.submit(1, x, Write{"c"}), Status::overloaded));
  cluster.heal();
  cluster.pass(1s);
  CHECK(cluster.read(1, x) == "b");
}

TEST_CASE("a request that does not suit its object is refused with the cause") {
  ScriptedCluster cluster(1);
  const auto error = [&](const ObjectId& object, const Operation& operation) {
    const auto pending = cluster.submit(1, object, operation);
    CHECK(ended(pending, Status::invalid));
    return doctest::String(pending->value().error.c_str());
  };
  using doctest::Contains;
  CHECK(error({.protocol = "paxos"}, Read{}) == Contains("matrix"));
  CHECK(error({.placement = Placement::hosted}, Read{}) == Contains("hosted"));
  CHECK(error({.name = Bytes(max_name_bytes + 1, 'n')}, Read{}) == Contains("name"));
  CHECK(error(x, Write{Bytes(find_protocol("quorum").max_value_bytes + 1, 'v')}) == Contains("limit"));
  CHECK(error(x, Add{1}) == Contains("amount"));
  CHECK(error({.protocol = "multi-snapshot"}, WriteFields{{{"a", "1"}, {"b", "2"}}}) == Contains("consensus"));
}
