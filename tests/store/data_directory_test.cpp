#include "node/store/layout.hpp"
#include "tests/store/store_fixture.hpp"

using namespace waitless;
using namespace waitless::node;
using namespace waitless::testing;
namespace fs = std::filesystem;

namespace {

void check_refused(const StoreOptions& tried, const char* cause) {
  CHECK_THROWS_WITH_AS(DurableStore{tried}, doctest::Contains(cause), InputError);
}

}  // namespace

TEST_CASE_FIXTURE(StoreFixture, "a directory that is not this node's to use is refused, and never set aside") {
  fill(false);
  StoreOptions other = options;
  other.rejoin = true;
  SUBCASE("in use") {
    const DurableStore first(options);
    check_refused(other, "in use");
    CHECK_THROWS_WITH_AS(StoppedStore{data}, doctest::Contains("in use"), InputError);
    CHECK_THROWS_WITH_AS(set_aside_store(data, "it is stale"), doctest::Contains("in use"), InputError);
  }
  SUBCASE("another node's, even if damaged") {
    other.node = NodeId{1};
    check_refused(other, "belongs to node 2");
    for (const char* lost : {layout::checkpoint, layout::format, layout::tables}) {
      other.directory = copy().directory;
      fs::remove_all(Path(other.directory) / lost);
      check_refused(other, "belongs to node 2");
    }
  }
  SUBCASE("another cluster's, unless it is said to have moved") {
    other.peers = parse_addresses("a:1,b:1,d:1");
    check_refused(other, "another cluster");
    options.peers = other.peers;
    other.accept_new_peers = true;
    const DurableStore moved(other);
  }
  SUBCASE("of another size") {
    other.peers.push_back({"d", 1});
    other.accept_new_peers = true;
    check_refused(other, "cluster of 3");
  }
  SUBCASE("of a newer format") {
    const Bytes format = read_whole(data / layout::format);
    write_whole(data / layout::format, "waitless data format 999\n");
    check_refused(other, "newer release");
    write_whole(data / layout::format, format);
  }
  SUBCASE("somebody else's files") {
    other.directory = scratch.path();
    check_refused(other, "not a waitless directory");
    other.directory = data / layout::format;
    check_refused(other, "cannot be");
  }
  CHECK(contents_of(DurableStore(options)) == expected);
  CHECK_FALSE(fs::exists(data / layout::set_aside));
}

TEST_CASE_FIXTURE(StoreFixture, "a damaged directory is refused with its cures, or set aside to rejoin") {
  fill(true);
  options.rejoin = true;
  CHECK(DurableStore(options).recovered().roster.standing == Standing::member);
  fs::remove(largest_file(".blob"));
  options.rejoin = false;
  check_refused(options, "--rejoin");
  check_refused(options, "waitless backup FILE --data-dir");

  const std::map<Path, Bytes> damaged = files_under(data);
  options.rejoin = true;
  const Roster roster = DurableStore(options).recovered().roster;
  CHECK((roster.standing == Standing::joining && !roster.formed && roster.successor != Identity{}));
  CHECK(roster.identities == std::vector<Identity>(3));
  CHECK(files_under(data / layout::set_aside / "1") == damaged);
  CHECK(DurableStore(options).recovered().roster.successor == roster.successor);

  set_aside_store(data, "it is stale");
  const DurableStore third(options);
  CHECK(third.recovered().roster.successor != roster.successor);
  CHECK(contents_of(third) == Contents{});
  CHECK(StoppedStore(data / layout::set_aside / "2").roster().value_or(Roster{}).successor == roster.successor);
}

TEST_CASE_FIXTURE(StoreFixture, "two nodes cannot rejoin") {
  options.peers.pop_back();
  options.rejoin = true;
  fill(true);
  fs::remove(largest_file(".sst"));
  check_refused(options, "fewer than three nodes");
}

TEST_CASE_FIXTURE(StoreFixture, "format 1 migrates whole, and only for its owner") {
  unpack_format_1();
  const std::map<Path, Bytes> before = files_under(data);
  const Owner owner = StoppedStore(data).owner().value_or(Owner{});
  const Roster roster = StoppedStore(data).roster().value_or(Roster{});
  StoreOptions other = options;
  other.node = NodeId{1};
  other.rejoin = true;
  check_refused(other, "belongs to node 2");
  CHECK(files_under(data) == before);
  other.directory = copy().directory;
  fs::remove(Path(other.directory) / "db/000014.log");
  check_refused(other, "belongs to node 2");

  const DurableStore store(options);
  CHECK(contents_of(store) == expected);
  CHECK(store.recovered().boot > owner.boot);
  CHECK((store.recovered().roster.formed && store.recovered().roster.identities == roster.identities));
  CHECK(read_whole(data / layout::format) == "waitless data format 3\n");
  CHECK_FALSE(fs::exists(data / layout::format_1_database));
}

TEST_CASE_FIXTURE(StoreFixture, "a FORMAT that was put back does not cost the data") {
  fill(true);
  write_whole(data / layout::format, "waitless data format 1\n");
  const std::map<Path, Bytes> before = files_under(data);
  check_refused(options, "is damaged");
  CHECK(files_under(data) == before);
}
