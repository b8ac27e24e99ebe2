#include <doctest/doctest.h>

#include "node/core/replica/replica.hpp"
#include "tests/node/objects.hpp"

using namespace waitless;
using namespace waitless::testing;
using namespace std::chrono_literals;

namespace {

constexpr Duration first_survey_over = 6s;

Record record_with_count(Bytes key, std::uint64_t count) {
  return {std::move(key), {{.count = count}, node::share("v")}};
}

}  // namespace

TEST_CASE("a cell gives back the copy that it was given") {
  const node::Cell::Owner cell = node::Cell::make(Bytes("k\0y", 3));
  std::uint64_t count = 0;
  for (const Value& value : {Value("ab"), Value("cd"), Value(""), Value(), Value(Bytes(512, 's')),
                             Value(Bytes(513, 'l')), Value("e"), Value(Bytes(70000, 'l')), Value()}) {
    const Copy copy{
        {++count, NodeId{3}, Boot{4}, Epoch{5}, 6}, node::share(value), WallTime(7ms), Epoch{8}, ValueKind::hash};
    cell->set_synced(copy);
    const Copy found = cell->synced();
    CHECK(node::value_of(found.value) == value);
    CHECK((found.tag == copy.tag && found.deadline == copy.deadline && found.born == copy.born));
    CHECK((found.kind == copy.kind && cell->has_value() == value.has_value() && cell->key() == Bytes("k\0y", 3)));
  }
}

TEST_CASE("once the cache has been filled after a start, neither old keys nor new ones need the disk") {
  ScriptedCluster cluster(3);
  cluster.write(1, x, "old");
  cluster.crash(2);
  cluster.start(2);
  cluster.pass(first_survey_over);
  cluster.cut_off(1);
  CHECK(cluster.read(2, x) == "old");
  CHECK(cluster.read(2, numbered(1)) == std::nullopt);
  cluster.write(2, numbered(2), "new");
  CHECK(cluster.read(2, numbered(2)) == "new");
  CHECK(cluster.node(2).statistics().cache_misses == 0);
}

TEST_CASE("a cache that lacks a record never takes a miss for an absent key") {
  ScriptedCluster cluster(1, {.cache_bytes = 2000});
  cluster.pass(first_survey_over);
  for (int key = 0; key < 50; ++key) cluster.write(1, numbered(key), "v");
  SUBCASE("because it evicted one") {}
  SUBCASE("because it had no room after a start") {
    cluster.crash(1);
    cluster.start(1);
    cluster.pass(first_survey_over);
  }
  for (int key = 0; key < 50; ++key) CHECK(cluster.read(1, numbered(key)) == "v");
}

TEST_CASE("a scan's record does not replace a later one, cached or evicted") {
  node::Cache cache(1000);
  node::Cell& cell = cache.insert("k", record_with_count("k", 2).copy);
  cache.offer(record_with_count("k", 1));
  CHECK(cell.tag().count == 2);

  cache.set_synced(cell, {{.count = 3}, node::share(Bytes(2000, 'v'))});
  cache.trim();
  cache.offer(record_with_count("k", 1));
  CHECK(cache.find("k") == nullptr);
}

TEST_CASE("a key that is on its way from the disk is not absent, although the cache has become complete") {
  struct Surroundings : node::Clock, node::Network, node::Observer {
    Duration now() const override { return {}; }
    void send(NodeId /*to*/, PeerBatch& /*batch*/) override {}
  } surroundings;
  ScriptedDisk disk;
  const Record record = record_with_count(node::quorum_key("x"), 1);
  disk.apply({{record}});
  node::Context context{{}, {surroundings, surroundings, disk, surroundings}, {}, {}, Random(Seed{1})};
  node::Replica replica(context, {});
  Query query{.key = record.key};

  replica.answer(NodeId{1}, query);
  replica.flush();
  replica.warm(record);
  replica.note_all_warmed();
  CHECK_FALSE(replica.holds_every_record());
  replica.answer(NodeId{1}, query);
  disk.work();
  const std::vector<Answer>& answers = context.to(NodeId{1}).answers;
  REQUIRE(answers.size() == 2);
  for (const Answer& answer : answers) CHECK(answer.copy.tag == record.copy.tag);
}

TEST_CASE("keys that have expired leave nothing in memory, also when a pass over them takes many pages") {
  ScriptedCluster cluster(1, {.housekeeping_pause = 100ms});
  cluster.pass(200ms);
  cluster.write(1, x, "kept");
  const std::size_t bytes_before = cluster.node(1).statistics().cache_bytes;
  for (int key = 0; key < 5000; ++key)
    cluster.node(1).submit(write_for(100ms, "v", numbered(key)), [](const Reply&) {});
  cluster.pass(3s);
  CHECK(cluster.node(1).statistics().keys_expired == 5000);
  CHECK(cluster.disk(1).records.size() == 1);
  CHECK(cluster.node(1).statistics().cache_bytes == bytes_before);
}
