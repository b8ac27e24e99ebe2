#include <fmt/core.h>

#include <array>
#include <cstdio>
#include <memory>
#include <optional>

#include "harness/bench/machine.hpp"
#include "harness/bench/suites.hpp"
#include "harness/cli/commands.hpp"
#include "harness/cluster/files.hpp"
#include "harness/cluster/waiting.hpp"
#include "support/base/errors.hpp"
#include "support/program/log.hpp"
#include "support/program/version.hpp"

namespace waitless::cli {
namespace {

struct BenchSuite {
  const char* name;
  bench::Results (*run)(const bench::Settings&);
  Duration duration;  // 0 if it runs until its keys are written
  std::size_t rounds;
};

constexpr std::array bench_suites{
    BenchSuite{"etcd", bench::compare_with_etcd, std::chrono::seconds(2), 3},
    BenchSuite{"protocols", bench::compare_protocols, std::chrono::milliseconds(1500), 1},
    BenchSuite{"shapes", bench::vary_shapes, std::chrono::seconds(3), 1},
    BenchSuite{"keys", bench::grow_keys, std::chrono::seconds(5), 1},
    BenchSuite{"wide-area", bench::spread_wide, std::chrono::seconds(2), 1},
    BenchSuite{"soak", bench::soak, std::chrono::minutes(10), 1},
    BenchSuite{"updates", bench::compare_updates, std::chrono::seconds(2), 3},
    BenchSuite{"rejoin", bench::rejoin, std::chrono::seconds(5), 1},
    BenchSuite{"expiry", bench::expire_keys, Duration(0), 1},
};

struct BenchOptions {
  const BenchSuite* suite = bench_suites.data();
  bench::Settings settings;
  std::optional<Duration> duration;
  std::size_t rounds = 0;  // 0 for the suite's own
  bool without_etcd = false;
  std::string out = "bench-out";
  bool json = false;
};

Duration measuring_time(const std::string& typed) {
  const Duration duration = parse_duration(typed);
  if (duration < std::chrono::milliseconds(10)) throw InputError("it must be at least 10ms");
  return duration;
}

std::vector<std::size_t> counts_up_to(std::size_t most, const std::string& typed) {
  std::vector<std::size_t> counts;
  for (const std::string& item : split_list(typed)) {
    counts.push_back(parse_unsigned(item));
    if (counts.back() < 1 || counts.back() > most) throw InputError(fmt::format("{} is not from 1 to {}", item, most));
  }
  return counts;
}

ExitStatus run_bench(const BenchOptions& options) {
  const BenchSuite& suite = *options.suite;
  bench::Settings settings = options.settings;
  settings.duration = options.duration.value_or(suite.duration);
  settings.rounds = options.rounds > 0 ? options.rounds : suite.rounds;
  settings.with_etcd = !options.without_etcd;
  cluster::make_directory(options.out);
  const std::vector<std::string> caveats = bench::measurement_caveats();
  for (const std::string& caveat : caveats) log::warning("{}", caveat);

  const cluster::InterruptScope interrupts;
  bench::Results results = suite.run(settings);
  results.suite = suite.name;
  results.machine = fmt::format("waitless {} on {}.", version(), bench::describe_machine());
  if (suite.duration > Duration(0))
    results.notes.push_back(fmt::format("Each work ran for {}.", format_duration(settings.duration)));
  if (settings.rounds > 1) {
    results.notes.push_back(
        fmt::format("A figure is the median of {} rounds; ± reaches the farthest.", settings.rounds));
  }
  results.notes.insert(results.notes.end(), caveats.begin(), caveats.end());

  const std::string stem = options.out + "/" + suite.name;
  cluster::write_file(stem + ".md", to_markdown(results));
  cluster::write_file(stem + ".json", to_json(results));
  cluster::write_file(stem + ".svg", results.svg);
  fmt::print("{}", options.json ? to_json(results) : to_markdown(results));
  std::fflush(stdout);
  log::info("wrote {}.md, .json and .svg", stem);
  return ExitStatus::ok;
}

void add_suite_options(Command& command, BenchOptions& options) {
  bench::Settings& settings = options.settings;
  command
      .custom("--stall-duration", "TIME", "etcd, updates: how long a member stays killed or paused",
              [&settings](const std::string& typed) { settings.stall_duration = measuring_time(typed); })
      .shown_default(format_duration(settings.stall_duration));
  command
      .custom("--stall-timeout", "TIME", "etcd, updates: how long a client then waits for each request",
              [&settings](const std::string& typed) { settings.stall_timeout = measuring_time(typed); })
      .shown_default(format_duration(settings.stall_timeout));
  command.flag("--without-etcd", options.without_etcd, "etcd, updates: measure waitless alone");
  command.text("--etcd-driver", settings.etcd_driver,
               "etcd, updates: a built benchmarks/etcd-driver, so that Go is not needed");
  command.text("--etcd-server", settings.etcd_server,
               "etcd, updates: the etcd to run; by default it is built with Go, or else taken from PATH");
  command
      .custom("--nodes", "N,...", "protocols: the cluster sizes",
              [&settings](const std::string& typed) { settings.cluster_sizes = counts_up_to(max_nodes, typed); })
      .shown_default("3,5,7");
  command.custom("--protocol", "NAME,...", "protocols: only these",
                 [&settings](const std::string& typed) { settings.protocols = split_list(typed); });
  command.choice("--placement", settings.placement, "protocols: where physical registers live",
                 {{"replicated", Placement::replicated}, {"hosted", Placement::hosted}});
  command.custom(
      "--keys", "N,...",
      "The numbers of keys; by default 1000000 for etcd and rejoin, 10000000 for expiry, and for keys both and 1000",
      [&settings](const std::string& typed) { settings.key_counts = counts_up_to(1'000'000'000, typed); });
  command.count("--alive", settings.keys_alive, "expiry: how many keys are alive at a time", 1, 1'000'000'000);
  command.count("--rate", settings.keys_a_second, "expiry: how many are written a second", 1, 10'000'000);
  command.size("--cache-size", settings.cache_bytes, "keys, soak, rejoin, expiry: each node's cache").shown_default("");
}

}  // namespace

void add_bench_command(Command& program) {
  const auto options = std::make_shared<BenchOptions>();
  Command command = program.subcommand("bench", "Measure waitless on this machine, side by side with etcd");
  std::vector<std::pair<std::string, const BenchSuite*>> suites;
  suites.reserve(bench_suites.size());
  for (const BenchSuite& suite : bench_suites) suites.emplace_back(suite.name, &suite);
  command.choice("--suite", options->suite, "What to measure", suites);
  command.custom("--duration", "TIME", "Of each work in a round; 2s for etcd, 10m for the whole soak",
                 [options](const std::string& typed) { options->duration = measuring_time(typed); });
  command.count("--rounds", options->rounds, "Times that each work is run; 3 for etcd and updates, else 1", 1, 1000);
  command.count("--connections", options->settings.connections, "To each server, shared by its clients", 1, 256);
  command.text("--out", options->out, "The directory for SUITE.md, SUITE.json and SUITE.svg");
  command.flag("--json", options->json, "Print one JSON object");
  add_suite_options(command, *options);
  command.examples({"waitless bench", "waitless bench --duration 10s --rounds 5", "waitless bench --suite updates",
                    "waitless bench --suite rejoin --keys 100000",
                    "waitless bench --suite protocols --nodes 3,5 --protocol quorum,matrix",
                    "TMPDIR=/mnt/ssd waitless bench --suite keys --keys 1000000 --cache-size 64MiB"});
  command.on_run([options] { return run_bench(*options); });
}

}  // namespace waitless::cli
