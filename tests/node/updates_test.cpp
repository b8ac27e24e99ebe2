#include <doctest/doctest.h>

#include "tests/node/objects.hpp"

using namespace waitless;
using namespace waitless::testing;
using namespace std::chrono_literals;
using node::Rule;

namespace {

Request write_if(Condition condition, Value value) {
  return command(Update{std::move(condition), Write{std::move(value)}});
}

bool applied(const ScriptedCluster::Pending& pending) { return ended(pending, Status::ok) && pending->value().applied; }

// Two increments of an absent key have counted once each.
bool counted_once_each(ScriptedCluster& cluster, const ScriptedCluster::Pending& one,
                       const ScriptedCluster::Pending& other) {
  cluster.pass(2s);
  return total_of(one) + total_of(other) == 1 + 2 && cluster.read(1, x) == "2";
}

}  // namespace

TEST_CASE("a condition that fails changes nothing, and gives the value found") {
  for (const int nodes : {1, 2, 3, 5}) {
    ScriptedCluster cluster(nodes);
    CHECK_FALSE(applied(cluster.submit(1, write_if(IfPresent(), "a"))));
    const auto first = cluster.submit(1, write_if(IfAbsent(), "a"));
    CHECK(applied(first));
    CHECK(first->value().steps == 3);
    const auto second = cluster.submit(nodes, write_if(IfAbsent(), "b"));
    CHECK((!applied(second) && value_of(second) == "a"));
    CHECK(second->value().steps == 1);
    CHECK_FALSE(applied(cluster.submit(1, write_if(IfValue{"b"}, std::nullopt))));
    CHECK(applied(cluster.submit(1, write_if(IfValue{"a"}, std::nullopt))));
    CHECK(cluster.read(nodes, x) == std::nullopt);
  }
}

TEST_CASE("a version holds until any write, even of the same bytes") {
  ScriptedCluster cluster(3);
  const auto version = [&] { return cluster.submit(2, x, Read{})->value().tag; };
  const Tag absent = version();
  const auto created = cluster.submit(1, write_if(IfVersion{absent}, "v"));
  CHECK(applied(created));
  CHECK(created->value().tag == version());
  CHECK_FALSE(applied(cluster.submit(1, write_if(IfVersion{absent}, "w"))));
  const Tag before = version();
  SUBCASE("a plain one") { cluster.write(3, x, "v"); }
  SUBCASE("a conditional one") { cluster.submit(3, write_if(Always(), "v")); }
  CHECK(version() > before);
  CHECK_FALSE(applied(cluster.submit(1, write_if(IfVersion{before}, "w"))));
}

TEST_CASE("waiting updates share one proposal, and each has its own result") {
  ScriptedCluster cluster(3);
  std::vector<std::int64_t> results;
  for (int client = 0; client < 90; ++client) {
    cluster.node(client % 3 + 1).submit(increment(), [&](const Reply& reply) {
      results.push_back(std::get<Total>(reply.outcome).amount);
    });
  }
  cluster.pass(1s);
  std::ranges::sort(results);
  REQUIRE(results.size() == 90);
  CHECK((results.front() == 1 && results.back() == 90 && std::ranges::adjacent_find(results) == results.end()));
  CHECK(cluster.node(1).statistics().update_attempts < 15);
}

TEST_CASE("one stall of a disk does not lengthen the wait of an update that was outbid") {
  ScriptedCluster cluster(3);
  cluster.cut_off(3);
  for (int update = 0; update < 10; ++update) cluster.submit(1, increment());
  cluster.disk(2).stalled = true;
  for (int key = 0; key < 50; ++key) cluster.submit(1, {.name = std::to_string(key)}, Write{"v"});
  cluster.pass(200ms);
  cluster.disk(2).stalled = false;
  cluster.settle();

  Hold& accepts = cluster.hold(Part::accepts, {1});
  const auto outbid = cluster.submit(1, increment());
  cluster.submit(2, increment());
  cluster.release(accepts);
  CHECK(waits(outbid));
  cluster.pass_without_tick(1ms);
  CHECK(ended(outbid, Status::ok));
}

TEST_CASE("updates that cannot end hold up no read or write of their key") {
  ScriptedCluster cluster(3);
  cluster.hold(Part::votes);
  CHECK(waits(cluster.submit(1, increment())));
  CHECK(cluster.submit(1, x, Write{"v"})->value().steps == 2);
  CHECK(cluster.submit(1, x, Read{})->value().steps == 1);
}

TEST_CASE("an update that times out says whether it may still happen") {
  ScriptedCluster cluster(3);
  Request request = increment();
  request.timeout = 100ms;
  for (const auto& [part, status] :
       {std::pair(Part::prepares, Status::unavailable), std::pair(Part::accepts, Status::unknown)}) {
    Hold& hold = cluster.hold(part);
    const auto update = cluster.submit(1, request);
    cluster.pass(100ms);
    CHECK(ended(update, status));
    CHECK(cluster.node(1).statistics().rounds_open == 0);
    cluster.lift(hold);
  }
}

TEST_CASE("bad increments and deadlines are refused by name, and change nothing") {
  ScriptedCluster cluster(3);
  const auto error = [&](Request request) {
    const auto pending = cluster.submit(1, std::move(request));
    CHECK(ended(pending, Status::invalid));
    return pending->value().error;
  };
  for (const char* text : {"", "seven", "07", "+7", "7 ", "-0", "9223372036854775808"}) {
    cluster.write(2, x, text);
    CHECK(contains(error(increment()), "not a 64-bit decimal integer"));
    CHECK(cluster.read(3, x) == text);
  }
  cluster.write(2, x, "-9223372036854775808");
  CHECK(contains(error(increment(-1)), "overflow"));
  CHECK(contains(error(write_for(-1s, "v")), "at least 1ms"));
  CHECK(contains(error(write_for(TimeToLive::max(), "v")), "100 years"));
  CHECK(contains(error({.object = x, .operation = Write{"v"}, .expiry = WallTime::min()}), "negative"));
  CHECK(contains(error({.object = x, .operation = Write{"v"}, .expiry = KeepExpiry()}), "only an update"));
  CHECK(contains(error(write_for(1s, "v", matrix_x)), "not matrix"));
  CHECK(contains(error({.object = {.database = Database{16}}}), "no database 16"));
  CHECK(cluster.read(3, x) == "-9223372036854775808");
}

TEST_CASE("a deadline is set by a wait-free write, kept by an increment, and changed or cleared by an update") {
  ScriptedCluster cluster(3);
  const auto expire = [&](Expiry expiry) {
    Request request = command(Update{Always(), KeepValue()});
    request.expiry = expiry;
    return applied(cluster.submit(3, request));
  };
  CHECK_FALSE(expire(1s));
  CHECK(cluster.submit(1, write_for(1s, "5"))->value().steps == 2);
  CHECK(total_of(cluster.submit(2, increment())) == 6);
  Value after = "6";
  SUBCASE("it passes") { after = std::nullopt; }
  SUBCASE("it is put off") { CHECK(expire(1h)); }
  SUBCASE("it is cleared") { CHECK(expire(NoExpiry())); }
  SUBCASE("a plain write clears it") { cluster.write(3, x, "6"); }
  cluster.pass(990ms);
  CHECK(cluster.read(1, x) == "6");
  cluster.pass(10ms);
  CHECK(cluster.read(1, x) == after);
}

TEST_CASE("a clock that is over a second ahead is reported") {
  ScriptedCluster cluster(3);
  cluster.set_clock_ahead(2, 900ms);
  cluster.pass(1s);
  CHECK(cluster.warnings(1).empty());
  cluster.set_clock_ahead(2, 5s);
  cluster.pass(1s);
  CHECK(contains(cluster.warnings(1), "node 2's clock is at least 5s ahead"));
  CHECK(cluster.node(1).statistics().clock_lag == 5s);
}

TEST_CASE("step-tag: no plain write falls between an update's base and its result") {
  check_need_of(Rule::step_tag, 3, [](ScriptedCluster& cluster) {
    cluster.write(1, x, "1");
    Hold& accepts = cluster.hold(Part::accepts);
    const auto update = cluster.submit(3, increment());
    cluster.write(1, x, "10");
    cluster.release(accepts);
    return total_of(update) == 2 && cluster.read(2, x) == "10";
  });
}

TEST_CASE("once: an outbid attempt that its rival adopted is not applied again") {
  check_need_of(Rule::once, 3, [](ScriptedCluster& cluster) {
    cluster.cut_off(3);
    Hold& accepts = cluster.hold(Part::accepts, {1});
    const auto outbid = cluster.submit(1, increment());
    const auto rival = cluster.submit(2, increment());
    cluster.release(accepts);
    return counted_once_each(cluster, outbid, rival);
  });
}

TEST_CASE("reevaluate: a condition does not fail on a value that was proposed but never chosen") {
  check_need_of(Rule::reevaluate, 5, [](ScriptedCluster& cluster) {
    // Node 2 finds node 1's proposal and carries it on, but nobody else accepts either.
    cluster.partition({{1, 2, 3}, {4, 5}});
    Hold& writers_accepts = cluster.hold(Part::accepts, {1});
    Hold& onlookers_accepts = cluster.hold(Part::accepts, {2});
    const auto writer = cluster.submit(1, write_if(IfAbsent(), "proposed"));
    const auto onlooker = cluster.submit(2, write_if(IfAbsent(), "never"));

    // Its next attempt meets its own proposal, and a plain write that is later.
    cluster.partition({{1}, {2}, {3, 4, 5}});
    REQUIRE(ended(cluster.submit(3, write_if(IfPresent(), "outbids both")), Status::ok));
    cluster.write(3, x, "plain");
    cluster.partition({{1}, {2, 3, 4}, {5}});
    cluster.release(onlookers_accepts);
    cluster.pass(2s);

    // A majority that knows nothing of either proposal chooses another.
    cluster.partition({{1}, {2}, {3, 4, 5}});
    REQUIRE(applied(cluster.submit(3, write_if(Always(), "chosen"))));
    cluster.heal();
    cluster.release(writers_accepts);
    cluster.pass(2s);
    REQUIRE((ended(writer, Status::ok) && !applied(writer)));
    return value_of(onlooker) == "plain";
  });
}

TEST_CASE("publish: a plain read sees what an update returned") {
  check_need_of(Rule::publish, 3, [](ScriptedCluster& cluster) {
    return total_of(cluster.submit(1, increment())) == 1 && cluster.read(2, x) == "1";
  });
}

TEST_CASE("an update that only saw a rival's proposal publishes it too") {
  ScriptedCluster cluster(3);
  cluster.cut_off(3);
  cluster.hold(Part::accepts, {1});
  cluster.submit(1, write_if(IfAbsent(), "v"));
  CHECK(value_of(cluster.submit(2, write_if(IfAbsent(), "w"))) == "v");
  cluster.cut_off(1);
  CHECK(cluster.read(3, x) == "v");
}

TEST_CASE("fresh-ballots: one node's successive updates do not share a ballot") {
  check_need_of(Rule::fresh_ballots, 3, [](ScriptedCluster& cluster) {
    cluster.submit(1, write_if(Always(), "0"));
    Hold& publishing = cluster.hold(Part::stores, {1});
    const auto chosen = cluster.submit(1, increment());
    cluster.cut_off(1);
    const auto rival = cluster.submit(2, increment());
    cluster.heal();
    cluster.release(publishing);
    return counted_once_each(cluster, chosen, rival);
  });
}

TEST_CASE("copy-accepted: a proposal that was chosen outlives the disk of one that accepted it") {
  check_need_of(Rule::copy_accepted, 5, [](ScriptedCluster& cluster) {
    cluster.partition({{1, 4, 5}, {2, 3}});
    Hold& publishing = cluster.hold(Part::stores, {4});
    const auto chosen = cluster.submit(4, increment());
    cluster.partition({{1, 2, 3, 5}});
    cluster.replace(5);
    cluster.pass(1s);
    cluster.partition({{2, 3, 5}});
    const auto rival = cluster.submit(2, increment());
    cluster.pass(1s);
    cluster.heal();
    cluster.lift(publishing);
    return counted_once_each(cluster, chosen, rival);
  });
}

TEST_CASE("copy-promises: a newcomer refuses what its predecessor promised to refuse") {
  check_need_of(Rule::copy_promises, 5, [](ScriptedCluster& cluster) {
    Hold& low_accepts = cluster.hold(Part::accepts, {4});
    Hold& high_accepts = cluster.hold(Part::accepts, {3});
    const auto low = cluster.submit(4, increment());
    cluster.partition({{1, 3, 5}});
    const auto high = cluster.submit(3, increment());
    cluster.partition({{1, 2, 4, 5}});
    cluster.replace(5);
    cluster.pass(1s);

    cluster.partition({{2, 4, 5}});
    Hold& retries = cluster.hold(Part::prepares, {4});
    cluster.lift(low_accepts);
    cluster.pass(1s);
    cluster.heal();
    cluster.lift(high_accepts);
    cluster.pass(1s);
    cluster.lift(retries);
    return counted_once_each(cluster, low, high);
  });
}

TEST_CASE("expire-by-update: a key that was seen gone never comes back, whatever the clocks say") {
  check_need_of(Rule::expire_by_update, 3, [](ScriptedCluster& cluster) {
    cluster.submit(1, write_for(5s, "v"));
    cluster.set_clock_ahead(2, 10s);
    return cluster.read(2, x) == std::nullopt && cluster.read(1, x) == std::nullopt;
  });
}

TEST_CASE("expiry does not erase a renewal that was acknowledged") {
  ScriptedCluster cluster(3);
  cluster.submit(1, write_for(5s, "v"));
  cluster.set_clock_ahead(2, 10s);
  Hold& expiry = cluster.hold(Part::prepares, {2});
  const auto read = cluster.submit(2, x, Read{});
  REQUIRE(ended(cluster.submit(1, write_for(1h, "renewed")), Status::ok));
  cluster.release(expiry);
  CHECK(value_of(read) == "renewed");
  CHECK(cluster.read(3, x) == "renewed");
}

TEST_CASE("an update whose replies are late does not expire a value that was replaced before its deadline") {
  ScriptedCluster cluster(3);
  cluster.submit(1, write_for(500ms, "5"));
  Hold& votes = cluster.hold(Part::votes);
  const auto update = cluster.submit(2, increment());
  cluster.write(1, x, "10");
  cluster.pass(600ms);
  cluster.release(votes);
  CHECK(total_of(update) == 6);
  CHECK(cluster.read(3, x) == "10");
}
