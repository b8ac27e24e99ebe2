#include <algorithm>
#include <optional>

#include "node/store/checkpoint.hpp"
#include "node/store/layout.hpp"
#include "tests/common/programs.hpp"
#include "tests/store/store_fixture.hpp"

using namespace waitless;
using namespace waitless::node;
using namespace waitless::testing;
namespace fs = std::filesystem;

namespace {

enum class Harm : std::uint8_t { remove, empty, halve, zero_end, zero_sector, garble, flip, flip_near_end, append };

void inflict(Harm harm, const Path& path, Random& random) {
  if (harm == Harm::remove) return void(fs::remove(path));
  Bytes bytes = read_whole(path);
  // Harm to the zeros at the end of a log would be too easy.
  const std::size_t used = bytes.find_last_not_of('\0') + 1;
  const std::size_t place = used > 0 ? random.below(used) : 0;
  const auto overwrite = [&](std::size_t from, std::size_t count, bool zeros) {
    for (std::size_t at = from; at < std::min(from + count, bytes.size()); ++at) {
      bytes[at] = zeros ? '\0' : static_cast<char>(random.next());
    }
  };
  const auto flip = [&](std::size_t at) { bytes[at] = static_cast<char>(bytes[at] ^ 1 << random.below(8)); };
  if (harm == Harm::empty) bytes.clear();
  if (harm == Harm::halve) bytes.resize(used / 2);
  if (harm == Harm::zero_end) overwrite(used - std::min<std::size_t>(used, 4096), 4096, true);
  if (harm == Harm::zero_sector) overwrite(place / 512 * 512, 512, true);
  if (harm == Harm::garble) overwrite(place, 700, false);
  if (harm == Harm::flip && used > 0) flip(place);
  if (harm == Harm::flip_near_end && used > 0) flip(used - 1 - place % 512);
  if (harm == Harm::append) bytes += Bytes(random.below(2000), random.chance(0.5) ? '\0' : 'x');
  write_whole(path, bytes);
}

struct DamageFixture : StoreFixture {
  // True if it was refused, and then nothing has changed.
  bool refused_or_whole(const StoreOptions& damaged, Boot least_boot) const {
    const std::map<Path, Bytes> before = files_under(damaged.directory);
    try {
      const DurableStore store(damaged);
      CHECK(contents_of(store) == expected);
      CHECK(store.recovered().commits == CommitCount{count});
      CHECK(store.recovered().boot >= least_boot);
      return false;
    } catch (const InputError& error) {
      const bool explained =
          dynamic_cast<const DamagedDirectory*>(&error) != nullptr || contains(error.what(), "newer");
      CHECK_MESSAGE(explained, error.what());
      CHECK(files_under(damaged.directory) == before);
      return true;
    }
  }

  // As a power cut leaves things while a commit is being synced. Returns where in the log that commit is.
  std::pair<std::size_t, std::size_t> begin_a_commit(const Bytes& value) {
    fill(false);
    std::optional<DurableStore> store(options);
    commit(*store, {{record_of("kept", 1, "v")}});
    const Bytes mark = read_whole(data / layout::synced_mark);
    const std::size_t start = fs::file_size(largest_file(".log"));
    store->commit({{record_of("torn", 1, value)}});
    store.reset();
    write_whole(data / layout::synced_mark, mark);
    // A start has a checkpoint written in the background. If that came late, it too knows of the commit.
    Checkpoint checkpoint = read_checkpoint(data);
    checkpoint.reached = checkpoint.flushed;
    write_checkpoint(data, checkpoint);
    return {start, fs::file_size(largest_file(".log"))};
  }

  void check_damaged(const StoreOptions& damaged) const { CHECK_THROWS_AS(DurableStore{damaged}, DamagedDirectory); }
};

}  // namespace

TEST_CASE_FIXTURE(DamageFixture, "whatever befalls a file, the store is refused or has everything") {
  SUBCASE("after a clean stop") { fill(true); }
  SUBCASE("after a crash") { fill(false); }
  std::map<bool, int> outcomes;
  for (const auto& [name, bytes] : files_under(data)) {
    for (int kind = 0; kind <= static_cast<int>(Harm::append); ++kind) {
      if (bytes.empty() && Harm(kind) != Harm::remove && Harm(kind) != Harm::append) continue;
      // Harm to the other files ends in a start, which is slower than a refusal.
      const bool vital = name.has_extension() || name == layout::checkpoint;
      for (int left = vital && Harm(kind) >= Harm::zero_sector && Harm(kind) < Harm::append ? 6 : 1; left > 0; --left) {
        const Seed seed{random.next()};
        INFO(name.string(), ", harm ", kind, ", seed ", number_of(seed));
        const StoreOptions damaged = copy();
        Random harm_random(seed);
        inflict(Harm(kind), damaged.directory / name, harm_random);
        ++outcomes[refused_or_whole(damaged, Boot{3})];
      }
    }
  }
  CHECK(outcomes[true] > 100);
  CHECK(outcomes[false] > 20);
}

TEST_CASE_FIXTURE(DamageFixture, "so it is when a file or a folder is lost, or put back from an older copy") {
  fill(true);
  std::vector<StoreOptions> older{copy("stopped")};
  {
    DurableStore store(options);
    commit_at_random(store, 3);
    older.push_back(copy("running"));
    SUBCASE("after more commits") { commit_at_random(store, 3); }
    SUBCASE("after more commits and a clean stop") {
      commit_at_random(store, 3);
      store.seal();
    }
  }
  for (const auto& entry : fs::directory_iterator(data)) {
    const Path name = entry.path().filename();
    INFO(name.string());
    for (std::size_t index = 0; index <= older.size(); ++index) {
      const StoreOptions damaged = copy();
      fs::remove_all(damaged.directory / name);
      if (index < older.size()) fs::copy(older[index].directory / name, damaged.directory / name);
      refused_or_whole(damaged, Boot{4});
    }
  }
}

TEST_CASE_FIXTURE(DamageFixture, "an older checkpoint cannot repeat a boot number") {
  DurableStore(options).seal();
  const Bytes older = read_whole(data / layout::checkpoint);
  DurableStore(options).seal();
  write_whole(data / layout::checkpoint, older);
  check_damaged(options);
}

TEST_CASE_FIXTURE(DamageFixture, "a torn commit is cut and kept, whatever it holds") {
  {
    StoreFixture other;
    other.fill(false);
    const auto [start, end] = begin_a_commit(read_whole(other.largest_file(".log")).substr(0, 20000));
    REQUIRE(end - start > 20000);
  }
  const Path log = largest_file(".log").lexically_relative(data);
  const Bytes whole = read_whole(data / log);
  for (int tear = 0; tear < 20; ++tear) {
    INFO("tear ", tear);
    Bytes torn = whole;
    const std::size_t place = random.between(1024, whole.size() - 9);
    if (tear % 4 == 0) torn.resize(place);
    if (tear % 4 == 1) torn.replace(place, Bytes::npos, 100000, '\0');
    if (tear % 4 == 2) torn.replace(tear == 2 ? 512 : place / 512 * 512, 512, 512, '\0');
    if (tear % 4 == 3) torn.replace(place / 512 * 512, 512, 512, 'x');
    const StoreOptions crashed = copy();
    write_whole(crashed.directory / log, torn);
    CHECK_FALSE(refused_or_whole(crashed, Boot{4}));
    const std::map<Path, Bytes> kept = files_under(Path(crashed.directory) / layout::cut);
    REQUIRE(kept.size() == 1);
    CHECK(kept.begin()->second == torn.substr(512, torn.find_last_not_of('\0') + 1 - 512));
  }
}

TEST_CASE_FIXTURE(DamageFixture, "even where the mark lags, a flipped bit or a hole before a commit is no tear") {
  const auto [start, end] = begin_a_commit(Bytes(3000, '\0'));
  const Path log = largest_file(".log");
  const Bytes whole = read_whole(log);
  for (std::size_t place = start; place < end; place += place % 512 < 16 || place % 512 >= 500 ? 1 : 121) {
    INFO("byte ", place);
    Bytes flipped = whole;
    flipped[place] ^= 16;
    write_whole(log, flipped);
    check_damaged(options);
  }
  write_whole(log, Bytes(start, '\0') + whole.substr(start));
  check_damaged(options);
}

TEST_CASE_FIXTURE(DamageFixture, "no state of RocksDB's MANIFEST stops the start or loses a table") {
  fill(false);
  for (const auto& [name, bytes] : files_under(data)) {
    if (!name.filename().native().starts_with("MANIFEST")) continue;
    Bytes damaged = bytes + Bytes(300, '\0');
    damaged.at(5) ^= 64;
    write_whole(data / name, damaged);
  }
  CHECK_FALSE(refused_or_whole(options, Boot{3}));
}

TEST_CASE_FIXTURE(DamageFixture, "no flipped bit in format 1's MANIFEST loses anything") {
  unpack_format_1();
  const Path manifest = "db/MANIFEST-000015";
  const Bytes whole = read_whole(data / manifest);
  for (std::size_t place = 0; place < whole.size(); ++place) {
    INFO("byte ", place);
    Bytes flipped = whole;
    flipped[place] = static_cast<char>(flipped[place] ^ 1 << place % 8);
    const StoreOptions damaged = copy();
    write_whole(damaged.directory / manifest, flipped);
    refused_or_whole(damaged, Boot{3});
  }
  write_whole(data / manifest, whole + Bytes(300, '\0'));
  CHECK_FALSE(refused_or_whole(options, Boot{3}));
}

TEST_CASE_FIXTURE(DamageFixture, "salvage has everything or says not, and changes nothing") {
  SUBCASE("of format 1") { unpack_format_1(); }
  SUBCASE("of the present format") { fill(false); }
  for (const auto& [name, bytes] : files_under(data)) {
    for (const Harm harm : {Harm::remove, Harm::zero_sector, Harm::flip}) {
      // Format 1 cannot tell a hole in its last commit from a tear.
      if (name == layout::format || (harm == Harm::zero_sector && name.parent_path() == "db")) continue;
      INFO(name.string(), ", harm ", static_cast<int>(harm));
      const StoreOptions damaged = copy();
      inflict(harm, damaged.directory / name, random);
      const std::map<Path, Bytes> before = files_under(damaged.directory);
      StoppedStore stopped(damaged.directory);
      const Contents found = contents_of(stopped);
      CHECK((found == expected || !stopped.problems().empty()));
      CHECK(found.records.size() > 0);
      CHECK(files_under(damaged.directory) == before);
    }
  }
}

TEST_CASE_FIXTURE(DamageFixture, "salvage loses little more than what is damaged") {
  {
    DurableStore store(options);
    for (int key = 1000; key < 3000; key += 200) {
      commit(store, {{record_of("q" + std::to_string(key + 1), 1, Bytes(40000, 'b'))}});
      Commit small;
      for (int next = key; next < key + 200; next += 2) {
        small.records.push_back(record_of("q" + std::to_string(next), 1, Bytes(100, 'v')));
      }
      commit(store, small);
    }
    store.compact({.thorough = true});
    for (int key = 0; key < 10; ++key) commit(store, {{record_of("s" + std::to_string(key), 1, "v")}});
  }
  const auto lost_by = [&](const Path& path, std::size_t place) {
    const StoreOptions damaged = copy();
    Bytes bytes = read_whole(path);
    bytes.at(place) ^= 1;
    write_whole(damaged.directory / path.lexically_relative(data), bytes);
    StoppedStore stopped(damaged.directory);
    const Contents found = contents_of(stopped);
    CHECK(std::ranges::includes(expected.records, found.records));
    CHECK((!stopped.problems().empty() && stopped.owner().value_or(Owner{}).node == options.node));
    return expected.records.size() - found.records.size();
  };
  CHECK(lost_by(largest_file(".sst"), 50000) < 40);
  CHECK(lost_by(largest_file(".blob"), 100000) == 1);
  CHECK(lost_by(largest_file(".log"), 1100) == 1);
  CHECK(lost_by(data / layout::checkpoint, 100) == 0);
}
