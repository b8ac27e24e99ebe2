// waitless and etcd side by side. Both clusters stay up throughout, and take turns at the same work.

#include <fmt/core.h>

#include <array>
#include <optional>

#include "harness/bench/etcd.hpp"
#include "harness/bench/floor.hpp"
#include "harness/bench/nodes.hpp"
#include "harness/bench/suites.hpp"
#include "harness/bench/target.hpp"
#include "harness/report/plot.hpp"
#include "support/base/errors.hpp"
#include "support/program/log.hpp"

namespace waitless::bench {
namespace {

// One client is judged by its median latency, and many by their throughput.
struct Contest {
  const char* name;
  const char* short_name;
  std::size_t clients;
  double reads;
  double target;

  Cell score(const Runs& runs) const {
    if (clients == 1) return runs.cell(&Measurement::p50, Unit::microseconds);
    return runs.cell(&Measurement::per_second, Unit::per_second);
  }
};

constexpr std::array contests{
    Contest{"512 clients, half reads", "512 r/w", 512, 0.5, 25},
    Contest{"64 clients, half reads", "64 r/w", 64, 0.5, 15},
    Contest{"512 clients, writes only", "512 w", 512, 0, 18},
    Contest{"512 clients, reads only", "512 r", 512, 1, 40},
    Contest{"1 client, median read", "1 r", 1, 1, 6},
    Contest{"1 client, median write", "1 w", 1, 0, 3.5},
};
constexpr double stall_target = 100;
constexpr double many_keys_target = 10;
constexpr double memory_target = 2;
constexpr std::size_t stall_clients = 64;

struct Side {
  const char* name;
  Contender* contender;  // null if it cannot be run
  std::array<Runs, contests.size()> runs{};
  Cell memory;
  Samples stall_if_killed;
  Samples stall_if_paused;
  Runs with_many_keys;
  Cell memory_with_many_keys;

  Cell stall(const Samples& samples) const {
    return contender != nullptr ? Figure{samples, Unit::microseconds} : Cell();
  }
};

void run_rounds(const std::vector<Side*>& sides, Floor& floor, const Settings& settings) {
  for (Side* side : sides) side->contender->preload(settings.work(64, 0));
  for (std::size_t round = 1; round <= settings.rounds; ++round) {
    floor.measure(settings.duration / 8);
    for (Side* side : sides) {
      log::info("round {} of {}: {}", round, settings.rounds, side->name);
      for (std::size_t index = 0; index < contests.size(); ++index) {
        const Work work = settings.work(contests[index].clients, contests[index].reads);
        side->runs[index].all.push_back(side->contender->measure(work));
      }
    }
  }
  for (Side* side : sides) side->memory = figure(side->contender->most_resident_bytes(), Unit::bytes);
}

void run_mishaps(const std::vector<Side*>& sides, const Settings& settings) {
  Work work = settings.work(stall_clients, 0.5);
  work.duration = settings.stall_duration;
  work.timeout = settings.stall_timeout;
  for (std::size_t round = 1; round <= settings.rounds; ++round) {
    for (Side* side : sides) {
      log::info("round {} of {}: {}, with one member killed and then paused", round, settings.rounds, side->name);
      side->stall_if_killed.add(side->contender->stall_after(Mishap::kill, work));
      side->stall_if_paused.add(side->contender->stall_after(Mishap::pause, work));
    }
  }
}

// Last, as the keys stay.
void run_many_keys(const std::vector<Side*>& sides, const Settings& settings, std::size_t keys) {
  Work work = settings.work(512, 0.5);
  work.keys = keys;
  for (Side* side : sides) {
    log::info("{}: writing {} keys", side->name, keys);
    side->contender->preload(work);
    // At once, so that what the writing has left each side to do falls into its own rounds.
    side->with_many_keys = side->contender->measure_rounds(work, settings.rounds);
    side->memory_with_many_keys = figure(side->contender->most_resident_bytes(), Unit::bytes);
  }
}

std::vector<Target> targets_of(const Side& ours, const Side& theirs, const std::string& many_keys) {
  std::vector<Target> targets;
  for (std::size_t index = 0; index < contests.size(); ++index) {
    const Contest& contest = contests[index];
    targets.push_back(
        {contest.name, contest.score(ours.runs[index]), contest.score(theirs.runs[index]), contest.target});
  }
  targets.push_back({"longest stall, one node killed", ours.stall(ours.stall_if_killed),
                     theirs.stall(theirs.stall_if_killed), stall_target});
  targets.push_back({"longest stall, one node paused", ours.stall(ours.stall_if_paused),
                     theirs.stall(theirs.stall_if_paused), stall_target});
  targets.push_back({"memory of the largest node", ours.memory, theirs.memory, memory_target});
  targets.push_back({"512 clients, half reads, " + many_keys, contests[0].score(ours.with_many_keys),
                     contests[0].score(theirs.with_many_keys), many_keys_target});
  targets.push_back({"memory with " + many_keys, ours.memory_with_many_keys, theirs.memory_with_many_keys});
  return targets;
}

Table details_table(const std::vector<Side*>& sides) {
  Table table{"details", "Server CPU is the time of all three servers together.", with_load_headings({"work", "side"})};
  for (std::size_t index = 0; index < contests.size(); ++index) {
    for (const Side* side : sides) {
      table.rows.push_back(with_load_cells({contests[index].name, side->name}, side->runs[index]));
    }
  }
  return table;
}

Table floor_table(const Floor& floor) {
  return {"floor",
          "The floor: the network and the disk with no protocol on top.",
          {"step", "measured"},
          {{"round trip of a framed Cap'n Proto call over Asio", Figure{floor.round_trip, Unit::microseconds}},
           {"the same calls, pipelined", Figure{floor.calls_per_second, Unit::per_second}},
           {"synced commit of 1 record to the node's store", Figure{floor.one_put, Unit::microseconds}},
           {fmt::format("the same, of {} records", floor_batch_puts), Figure{floor.full_batch, Unit::microseconds}}}};
}

// What the contest would score if each of its steps cost only the floor.
double score_at_floor(const Contest& contest, const Floor& floor) {
  const bool alone = contest.clients == 1;
  const double call = alone ? floor.round_trip.median() : 1e6 / floor.calls_per_second.median();
  const double put = alone ? floor.one_put.median() : floor.full_batch.median() / floor_batch_puts;
  const double microseconds = contest.reads * 2 * call + (1 - contest.reads) * (3 * call + put);
  return alone ? microseconds : 1e6 / microseconds;
}

Table distance_table(const Side& ours, const Floor& floor) {
  Table table{"distance",
              "At the floor a read costs two calls, the client's and one to a peer, and a write three calls and a "
              "synced record. Many clients pipeline their calls and share full batches.",
              {"work", "at the floor", "waitless", "distance"}};
  for (std::size_t index = 0; index < contests.size(); ++index) {
    const Figure score = std::get<Figure>(contests[index].score(ours.runs[index]));
    const Figure best = figure(score_at_floor(contests[index], floor), score.unit);
    table.rows.push_back({contests[index].name, best, score, figure(times_better(best, score), Unit::times)});
  }
  return table;
}

std::string advantages_plot(const std::vector<Target>& targets) {
  plot::BarPlot bars{.title = "waitless against etcd",
                     .x_label = "clients that read (r) and write (w); longest stall; memory; many keys",
                     .y_label = "times better than etcd",
                     .y_scale = plot::Scale::logarithmic,
                     .series = {{"measured"}}};
  for (const Contest& contest : contests) bars.groups.emplace_back(contest.short_name);
  bars.groups.insert(bars.groups.end(), {"killed", "paused", "memory", "keys", "their memory"});
  for (const Target& target : targets) bars.series[0].values.push_back(target.advantage());
  return plot::svg(bars);
}

std::string throughput_plot(const Side& ours) {
  plot::BarPlot bars{
      .title = "waitless, 3 nodes", .x_label = "clients that read (r) and write (w)", .y_label = "operations a second"};
  plot::Bars& series = bars.series.emplace_back(plot::Bars{ours.name});
  for (std::size_t index = 0; index < contests.size(); ++index) {
    bars.groups.emplace_back(contests[index].short_name);
    series.values.emplace_back(ours.runs[index].median(&Measurement::per_second));
  }
  return plot::svg(bars);
}

}  // namespace

Results compare_with_etcd(const Settings& settings) {
  const std::vector<std::size_t> counts = settings.key_counts_or({1'000'000});
  if (counts.size() > 1) throw InputError("--keys: this suite takes one number");
  Nodes nodes;
  std::optional<Etcd> etcd;
  const std::string about_etcd = start_etcd(etcd, settings);
  Side ours{"waitless", &nodes};
  Side theirs{"etcd", etcd ? &*etcd : nullptr};
  const std::vector<Side*> sides = etcd ? std::vector{&ours, &theirs} : std::vector{&ours};
  Floor floor;
  run_rounds(sides, floor, settings);
  run_mishaps(sides, settings);
  run_many_keys(sides, settings, counts.front());

  const std::vector<Target> targets =
      targets_of(ours, theirs, format_quantity(static_cast<double>(counts.front()), Unit::count) + " keys");
  return {.notes = {fmt::format("3 servers on loopback, 1,000 keys unless a row says more, 64-byte values, closed "
                                "loop, connections to each "
                                "server: {}.",
                                settings.connections),
                    about_etcd,
                    fmt::format("A stall is the longest that a client of another node goes without a success in {}, "
                                "among {} clients that give a request {}.",
                                format_duration(settings.stall_duration), stall_clients,
                                format_duration(settings.stall_timeout))},
          .tables = {targets_table(targets), details_table(sides), floor_table(floor), distance_table(ours, floor)},
          .svg = etcd ? advantages_plot(targets) : throughput_plot(ours)};
}

}  // namespace waitless::bench
