// The suites run for a moment each. Nothing here judges a speed.

#include <doctest/doctest.h>
#include <sys/stat.h>

#include <nlohmann/json.hpp>

#include "harness/bench/etcd_driver.hpp"
#include "tests/common/programs.hpp"

namespace waitless::testing {
namespace {

struct BenchRun {
  nlohmann::json run(const std::string& suite, Arguments arguments,
                     const std::map<std::string, std::string>& environment = {}) const {
    arguments.insert(arguments.begin(), {"bench", "--suite", suite, "--json", "--out", out.path()});
    const Finished finished = run_waitless(arguments, {}, environment);
    INFO(transcript(finished));
    REQUIRE(finished.status == 0);
    CHECK(cluster::read_file(out.file(suite + ".json")) == finished.output);
    CHECK(contains(cluster::read_file(out.file(suite + ".svg")), "</svg>"));
    CHECK(contains(cluster::read_file(out.file(suite + ".md")), " | "));
    return nlohmann::json::parse(finished.output);
  }

  cluster::TemporaryDirectory out;
};

double median_of(const nlohmann::json& cell) { return cell.at("median"); }

TEST_CASE_FIXTURE(BenchRun, "without etcd, bench says so and measures waitless alone") {
  const nlohmann::json results = run(
      "etcd",
      {"--duration", "200ms", "--stall-duration", "100ms", "--stall-timeout", "2s", "--rounds", "1", "--keys", "2000"},
      {{"PATH", out.path()}});
  CHECK(contains(results.at("notes").dump(), "etcd is not in PATH"));
  CHECK(results.at("targets").size() == 11);
  CHECK(results.at("targets").at(9).at("work") == "512 clients, half reads, 2,000 keys");
  for (const nlohmann::json& row : results.at("targets")) {
    CHECK(median_of(row.at("waitless")) > 0);
    CHECK(row.at("verdict") == "not compared");
  }
  for (const nlohmann::json& row : results.at("details")) CHECK(median_of(row.at("server_cpu_per_operation")) > 0);
  for (const nlohmann::json& row : results.at("floor")) CHECK(median_of(row.at("measured")) > 0);
}

TEST_CASE_FIXTURE(BenchRun, "messages are counted for each protocol") {
  const nlohmann::json rows =
      run("protocols", {"--nodes", "3", "--protocol", "quorum, matrix", "--duration", "200ms"}).at("protocols");
  REQUIRE(rows.size() == 2);
  CHECK(median_of(rows[0].at("messages_per_operation")) > 2);
  CHECK(median_of(rows[1].at("messages_per_operation")) > median_of(rows[0].at("messages_per_operation")));
}

TEST_CASE_FIXTURE(BenchRun, "the keys suite really writes its keys") {
  const nlohmann::json row = run("keys", {"--keys", "3000", "--duration", "200ms"}).at("keys").at(0);
  CHECK(median_of(row.at("disk")) > 3000 * 64);
  CHECK(median_of(row.at("restart")) > 0);
}

TEST_CASE_FIXTURE(BenchRun,
                  "the updates suite tells updates that took effect from answers, and clients from each other") {
  const nlohmann::json results =
      run("updates", {"--without-etcd", "--duration", "300ms", "--stall-duration", "100ms", "--rounds", "1"});
  const nlohmann::json& swaps = results.at("details").at(0);
  CHECK(median_of(results.at("comparison").at(0).at("waitless")) > 0);
  CHECK(median_of(results.at("comparison").at(0).at("waitless")) < median_of(swaps.at("throughput")));
  CHECK(median_of(swaps.at("fewest")) < median_of(swaps.at("most")));
  CHECK(median_of(results.at("comparison").at(1).at("waitless")) > 0);
}

TEST_CASE_FIXTURE(BenchRun, "the rejoin suite really copies its keys") {
  const nlohmann::json rows = run("rejoin", {"--keys", "2000", "--duration", "100ms"}).at("rejoin");
  CHECK(median_of(rows.at(1).at("records_copied")) >= 2000);
  CHECK(median_of(rows.at(2).at("records_copied")) > 1000);  // the load brings it some
  CHECK(median_of(rows.at(2).at("longest_stall")) > 0);
}

TEST_CASE_FIXTURE(BenchRun, "the expiry suite writes no faster than its rate") {
  const nlohmann::json results = run("expiry", {"--keys", "600", "--alive", "100", "--rate", "1000"});
  CHECK(median_of(results.at("slices").back().at("written")) == 600);
  CHECK(median_of(results.at("slices").back().at("time")) >= 600'000);
  CHECK(median_of(results.at("peaks").at(0).at("last_third")) > 0);
}

TEST_CASE_FIXTURE(BenchRun, "the etcd driver is given the same work, and its failure is an error") {
  const std::string driver = out.file("driver");
  cluster::write_file(driver, R"(#!/bin/sh
echo "$@" > "$0.arguments"
echo measuring
echo measured
echo '{"ok":100,"failed":1,"p50_us":2,"p99_us":3,"longest_stalls_us":[4,5]}'
)");
  REQUIRE(chmod(driver.c_str(), 0700) == 0);
  const bench::Work work{
      .endpoints = {{"127.0.0.1", 1}}, .clients = 7, .reads = 0.25, .duration = std::chrono::seconds(2)};
  const auto nothing = [] {};
  const bench::Measurement result = bench::run_etcd_driver(driver, work, nothing, nothing);
  CHECK(result.per_second == 50);
  CHECK(result.stalls == std::vector{4.0, 5.0});
  CHECK(contains(cluster::read_file(driver + ".arguments"), "-clients=7 -connections=1 -reads=0.25 -keys=1000"));
  CHECK_THROWS_WITH(bench::run_etcd_driver("false", work, nothing, nothing), "the etcd driver failed");
}

TEST_CASE_FIXTURE(BenchRun, "without Go, bench takes the etcd in PATH, and refuses a program that is not etcd") {
  cluster::write_file(out.file("etcd"), "#!/bin/sh\necho something else\n");
  REQUIRE(chmod(out.file("etcd").c_str(), 0700) == 0);
  const Finished finished = run_waitless({"bench", "--out", out.path()}, {}, {{"PATH", out.path()}});
  CHECK(finished.status == 2);
  CHECK(contains(finished.errors, "taking the etcd in PATH: go is not in PATH"));
  CHECK(contains(finished.errors, "is not etcd"));
}

TEST_CASE_FIXTURE(BenchRun, "bad settings are named") {
  for (const auto& [flag, value] : std::map<std::string, std::string>{
           {"--suite", "fastest"}, {"--duration", "0"}, {"--nodes", "3,99"}, {"--rounds", "0"}, {"--keys", "many"}}) {
    const Finished finished = run_waitless({"bench", "--out", out.path(), flag, value});
    CHECK(finished.status == 2);
    CHECK(contains(finished.errors, flag));
  }
}

}  // namespace
}  // namespace waitless::testing
