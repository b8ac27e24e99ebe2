#include <atomic>
#include <thread>

#include "tests/common/programs.hpp"
#include "tests/store/file_calls.hpp"
#include "tests/store/store_fixture.hpp"

using namespace waitless;
using namespace waitless::node;
using namespace waitless::testing;
namespace fs = std::filesystem;

TEST_CASE_FIXTURE(StoreFixture, "what was committed is there at the next boot") {
  std::optional<DurableStore> store(options);
  Recovered first = store->recovered();
  CHECK((first.boot == Boot{1} && first.roster.standing == Standing::member && first.commits == CommitCount{}));
  CHECK(first.roster.identities.at(1) != Identity{});
  first.roster.formed = true;
  commit(*store,
         {{record_of("a", 7, Bytes("\0\xff", 2)), record_of("empty", 1, ""), record_of("gone", 2, std::nullopt)},
          {{"j1", "kept"}, {"j2", "erased"}, {"j2", std::nullopt}},
          first.roster,
          Epochs{Epoch{4}, Epoch{3}, Epoch{2}, Epoch{1}}});
  commit(*store, {});
  SUBCASE("after a crash") {}
  SUBCASE("after a clean stop") { store->seal(); }

  for (const Boot boot : {Boot{2}, Boot{3}}) {
    const Recovered later = store.emplace(options).recovered();
    CHECK((later.boot == boot && later.commits == CommitCount{2} && later.nonce != first.nonce));
    CHECK((later.roster.formed && later.roster.identities == first.roster.identities));
    CHECK(contents_of(*store) == expected);
    CHECK(store->load({"never"}).at(0).copy.tag == Tag{});
  }
}

TEST_CASE_FIXTURE(StoreFixture, "loads and scans agree with a map, through filing, compactions and restarts") {
  options.memory_bytes = 1 << 20;
  std::optional<DurableStore> store(options);
  for (int round = 0; round < 12; ++round) {
    INFO("round ", round);
    commit_at_random(*store, static_cast<int>(random.between(1, 200)));
    if (random.chance(0.3)) store->compact({.thorough = true});
    CHECK(contents_of(*store).records == expected.records);

    std::vector<Bytes> keys;
    for (const auto& [key, copy] : expected.records) keys.insert(keys.end(), {key + "-absent", key});
    random.shuffle(keys);
    Contents loaded;
    loaded.apply({store->load(keys)});
    CHECK(loaded.records == expected.records);

    if (random.chance(0.5)) continue;
    if (random.chance(0.5)) store->seal();
    CHECK(contents_of(store.emplace(options)) == expected);
  }
}

TEST_CASE_FIXTURE(StoreFixture, "a scan keeps to its range and its size") {
  DurableStore store(options);
  commit(store, {{record_of("a", 1, "1"), record_of("c", 1, "1"), record_of("e", 1, "1")}});
  store.compact({.thorough = true});
  commit(store, {{record_of("b", 2, "2"), {"c", {}}, record_of("d", 2, "2")}});
  const auto keys_of = [&](const KeyRange& range, std::size_t max_bytes) {
    const Scan scan = store.scan(range, max_bytes);
    std::string keys;
    for (const Record& record : scan.records) keys += record.key;
    return keys + (scan.more ? "+" : "");
  };
  CHECK(keys_of({"", "z"}, 100) == "abde");
  CHECK(keys_of({"b", "e"}, 100) == "bd");
  CHECK(keys_of({"a", "z"}, 0) == "a+");
  CHECK(keys_of({"a", "z"}, 2) == "ab+");
  CHECK(keys_of({"c", "d"}, 0).empty());
  CHECK(keys_of({"e", "a"}, 100).empty());
}

TEST_CASE_FIXTURE(StoreFixture, "readers and upkeep beside a writer never see a key go back") {
  options.memory_bytes = 1 << 20;
  DurableStore store(options);
  std::atomic<std::uint64_t> synced = 0;
  std::atomic<int> faults = 0;
  const auto repeat = [](auto step) {
    return std::jthread([step](const std::stop_token& stop) {
      for (; !stop.stop_requested(); std::this_thread::sleep_for(std::chrono::milliseconds(1))) step();
    });
  };
  commit(store, {{record_of("hot", 1, "")}});
  {
    const std::jthread reader = repeat([&] {
      const std::uint64_t least = synced;
      faults += store.load({"hot"}).at(0).copy.tag.count < least ? 1 : 0;
      faults += store.scan({"h", "i"}, 1).records.at(0).copy.tag.count < least ? 1 : 0;
    });
    const std::jthread compactor = repeat([&] { store.compact({.thorough = true}); });
    const std::jthread verifier = repeat([&] { faults += store.verify().empty() ? 0 : 1; });
    while (count < 300) {
      commit(store, {{record_of("hot", count + 1, Bytes(50000, 'v'))}});
      synced = count;
    }
  }
  CHECK(faults == 0);
}

TEST_CASE_FIXTURE(StoreFixture, "the space of erased values goes back") {
  DurableStore store(options);
  for (int key = 0; key < 40; ++key) commit(store, {{record_of(std::to_string(key), 1, Bytes(1 << 20, 'v'))}});
  store.compact({.live_bytes = 40 << 20});
  CHECK(bytes_under(data) > 40 << 20);
  for (int key = 1; key < 40; ++key) commit(store, {{{std::to_string(key), {}}}});
  SUBCASE("when it is much") { store.compact({.live_bytes = 1 << 20}); }
  SUBCASE("when thorough") { store.compact({.live_bytes = 1 << 30, .thorough = true}); }
  CHECK(eventually([&] { return bytes_under(data) < 2 << 20; }));
  CHECK(contents_of(store) == expected);

  // A deleted file keeps its space while it is open.
  for (const auto& descriptor : fs::directory_iterator("/proc/self/fd")) {
    std::error_code closed;
    const std::string target = fs::read_symlink(descriptor, closed);
    if (target.starts_with(data.native()) && target.ends_with("(deleted)")) CHECK(fs::file_size(descriptor) == 0);
  }
}

TEST_CASE_FIXTURE(StoreFixture, "the log stays short under writes that collapse") {
  DurableStore store(options);
  while (count < 2000) commit(store, {{record_of("hot", count + 1, Bytes(30000, 'v'))}});
  CHECK(eventually([&] { return bytes_under(data) < 24 << 20; }));
}

TEST_CASE_FIXTURE(StoreFixture, "the blocks of replaced tables do not pile up in memory") {
  DurableStore store(options);
  std::vector<Bytes> keys(300);
  for (std::size_t key = 0; key < keys.size(); ++key) keys[key] = std::to_string(key);
  for (std::uint64_t rewrite = 1; rewrite <= 16; ++rewrite) {
    Commit everything;
    for (const Bytes& key : keys) everything.records.push_back(record_of(key, rewrite, Bytes(1000, 'v')));
    commit(store, std::move(everything));
    store.compact({.thorough = true});
    store.load(keys);
  }
  CHECK(store.cached_block_bytes() > 300'000);
  CHECK(store.cached_block_bytes() < 2'000'000);
}

TEST_CASE_FIXTURE(StoreFixture, "a commit is one sync, and nothing follows one that failed") {
  std::optional<DurableStore> store(options);
  const auto committer = std::this_thread::get_id();
  int calls = 0;
  int error = 0;
  {
    const FileCallHook hook([&](std::string_view) {
      if (std::this_thread::get_id() != committer) return 0;
      ++calls;
      return error;
    });
    commit_at_random(*store, 50);
    CHECK(calls == 50);
    error = EIO;
    CHECK_THROWS_WITH(store->commit({{record_of("unsynced", 1, "")}}), doctest::Contains("Input/output error"));
  }
  CHECK(store->load({"unsynced"}).at(0).copy.tag == Tag{});
  CHECK_THROWS(store->commit({}));
  store->seal();
  Contents found = contents_of(store.emplace(options));
  found.records.erase("unsynced");
  CHECK(found == expected);
}

TEST_CASE_FIXTURE(StoreFixture, "verify finds damage under a running store") {
  fill(false);
  DurableStore store(options);
  // Else RocksDB might be making a file that no checkpoint names yet, and that is therefore not verified.
  store.compact({.thorough = true});
  commit_at_random(store, 5);
  CHECK(store.verify().empty());
  for (const char* extension : {".sst", ".blob", ".log"}) {
    const Path path = largest_file(extension);
    const Bytes whole = read_whole(path);
    Bytes flipped = whole;
    flipped.at(600) ^= 4;
    write_whole(path, flipped);
    CHECK(contains(store.verify(), path.filename().native()));
    write_whole(path, whole);
  }
  CHECK(store.verify().empty());
}
