#include "node/store/commit_log.hpp"

#include "node/store/checkpointer.hpp"
#include "node/store/log_format.hpp"
#include "node/store/log_reader.hpp"
#include "node/store/tables.hpp"
#include "tests/store/store_fixture.hpp"

using namespace waitless;
using namespace waitless::node;
using namespace waitless::testing;

namespace {

// A log whose last segment is written over its first, and so far holds two commits of three sectors each.
struct ReusedSegment {
  ReusedSegment() {
    for (int segment = 0; segment < 2; ++segment) {
      while (!log.segment_is_full()) log.append(Bytes(300'000, 'o'));
      if (segment == 1) log.discard_through(log.last());
      log.roll();
    }
    flushed = log.last();
    log.append(first);
    mark_after_first = read_whole(directory / layout::synced_mark);
    log.append(second);
    path = log_format::list_segments(directory).rbegin()->second;
    REQUIRE(std::filesystem::file_size(path) >= CommitLog::full_segment_bytes);
  }

  LogEnd read() {
    commits.clear();
    return read_log(directory, {.salt = salt, .after = flushed, .commit = [this](std::string_view commit) {
                                  commits.emplace_back(commit);
                                }});
  }

  // Puts back what the first segment had there.
  void unwrite_sector(std::size_t index) const {
    const cluster::TemporaryDirectory other;
    CommitLog twin(other.path(), salt, {});
    twin.append(Bytes(300'000, 'o'));
    const Bytes old = read_whole(log_format::list_segments(other.path()).begin()->second);
    constexpr std::size_t size = log_format::sector_bytes;
    write_whole(path, read_whole(path).replace(index * size, size, old, index * size, size));
  }

  static constexpr LogSalt salt{7};
  const Bytes first = Bytes(1200, '1');
  const Bytes second = Bytes(1200, '2');
  cluster::TemporaryDirectory scratch;
  Path directory = scratch.path();
  CommitLog log{directory, salt, {}};
  LogPosition flushed{};
  Bytes mark_after_first;
  Path path;
  std::vector<Bytes> commits;
};

}  // namespace

TEST_CASE_FIXTURE(ReusedSegment, "what is left of an older segment is neither a commit, nor torn, nor damage") {
  CHECK(read().torn.empty());
  CHECK(commits == std::vector{first, second});
}

TEST_CASE_FIXTURE(ReusedSegment, "a commit with an old sector in it is torn, unless it is known to have been synced") {
  for (const std::size_t sector : {4U, 3U, 5U}) {
    const Bytes whole = read_whole(path);
    const Bytes mark = read_whole(directory / layout::synced_mark);
    unwrite_sector(sector);
    CHECK_THROWS_AS(read(), Damage);
    write_whole(directory / layout::synced_mark, mark_after_first);
    CHECK(read().torn.size() == 1);
    CHECK(commits == std::vector{first});
    write_whole(path, whole);
    write_whole(directory / layout::synced_mark, mark);
  }
}

TEST_CASE_FIXTURE(ReusedSegment, "damage in a reused segment is found without the mark") {
  write_whole(directory / layout::synced_mark, mark_after_first);
  SUBCASE("an old sector before a later commit") { unwrite_sector(1); }
  SUBCASE("a flipped bit in the last commit") {
    Bytes bytes = read_whole(path);
    bytes.at(4 * log_format::sector_bytes + 100) ^= 1;
    write_whole(path, bytes);
  }
  CHECK_THROWS_AS(read(), Damage);
}

TEST_CASE_FIXTURE(ReusedSegment, "spares and what is left in the last segment can be given back") {
  log.discard_through(flushed);
  CHECK(log.spare_bytes() > 0);
  SUBCASE("on request") {
    log.roll_and_shrink();
    log.discard_through(log.last());
    log.remove_spares();
    CHECK(bytes_under(directory / layout::log) == 0);
  }
  SUBCASE("at the next start") {
    const CommitLog later(directory, salt, next(log.last()));
    CHECK(bytes_under(directory / layout::log) == std::filesystem::file_size(path));
  }
}

TEST_CASE_FIXTURE(StoreFixture, "a log that grew while no checkpoint was taken gives that room back") {
  DurableStore(options).seal();
  const Checkpoint checkpoint = read_checkpoint(data);
  Tables tables(options, &checkpoint.tables, [] {});
  CommitLog log(data, checkpoint.label.salt, next(checkpoint.reached));
  Checkpointer checkpointer(data, 0);
  checkpointer.start(tables, log, checkpoint);
  for (int segment = 0; segment < 12; ++segment) {
    log.append(Bytes(CommitLog::full_segment_bytes, 'o'));
    log.roll();
  }
  checkpointer.committed({}, log.last());
  tables.file(RecentChanges(), log.last());
  tables.flush();
  checkpointer.take_now(false);
  CHECK(log.spare_bytes() > 0);
  CHECK(bytes_under(data / layout::log) < 6 * CommitLog::full_segment_bytes);
}

TEST_CASE_FIXTURE(StoreFixture, "a store that has reused its log has everything after a crash") {
  std::optional<DurableStore> store(options);
  while (count < 600) commit(*store, {{record_of(std::to_string(count % 20), count + 1, Bytes(60'000, 'v'))}});
  commit_at_random(*store, 5);
  CHECK(store->verify().empty());
  CHECK(contents_of(store.emplace(options)) == expected);
  CHECK_FALSE(std::filesystem::exists(data / layout::cut));
}

TEST_CASE_FIXTURE(StoreFixture, "a directory of format 2 is marked as newer before its log is reused") {
  fill(false);
  write_whole(data / layout::format, "waitless data format 2\n");
  CHECK(contents_of(DurableStore(options)) == expected);
  CHECK(read_whole(data / layout::format) == "waitless data format 3\n");
}
