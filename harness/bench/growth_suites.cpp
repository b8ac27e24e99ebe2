// Whether memory and disk stay bounded: as the keys grow in number, as time passes, and as keys come and go.

#include <fmt/core.h>

#include <algorithm>
#include <span>

#include "harness/bench/expiring_load.hpp"
#include "harness/bench/machine.hpp"
#include "harness/bench/nodes.hpp"
#include "harness/bench/suites.hpp"
#include "harness/report/plot.hpp"
#include "support/base/errors.hpp"
#include "support/program/log.hpp"
#include "transport/io/event_loop.hpp"

namespace waitless::bench {
namespace {

constexpr double megabyte = 1e6;
constexpr std::size_t soak_slices = 30;

std::string describe_cache(const Settings& settings) {
  if (settings.cache_bytes == 0) return "the default cache";
  return "a cache of " + format_quantity(static_cast<double>(settings.cache_bytes), Unit::bytes);
}

// From starting a killed node until it says that it is ready.
Duration restart_time(cluster::LocalCluster& local) {
  local.kill(NodeId{1});
  const Duration began = steady_now();
  local.start(NodeId{1});
  local.wait_until_ready(NodeId{1}, std::chrono::minutes(10));
  return steady_now() - began;
}

// Each of a line's thirds has its peak, since the sizes rise and fall with compaction. The first is the warm-up.
std::vector<Cell> peaks_by_third(const plot::Line& line) {
  std::vector<Cell> row{line.name};
  std::vector<double> peaks;
  const std::size_t third = line.points.size() / 3;
  for (std::size_t first = 0; first < line.points.size(); first += third) {
    peaks.push_back(std::ranges::max(std::span(line.points).subspan(first, third), {}, &plot::Point::y).y);
    row.emplace_back(figure(peaks.back() * megabyte, Unit::bytes));
  }
  row.emplace_back(figure(peaks[2] / peaks[1], Unit::times));
  return row;
}

Table peaks_table(const std::string& work, const plot::Line& memory, const plot::Line& disk) {
  return {"peaks",
          work + " The largest node's peaks; growth is the last third's over the middle third's.",
          {"size", "first third", "middle third", "last third", "growth"},
          {peaks_by_third(memory), peaks_by_third(disk)}};
}

}  // namespace

Results grow_keys(const Settings& settings) {
  Table table{"keys",
              fmt::format("3 nodes with {}. Each key is written once, and then 512 clients, half reading, choose among "
                          "all. Sizes are the largest node's; the restart follows a kill.",
                          describe_cache(settings)),
              with_load_headings({"keys", "time to write them"}, {"peak memory", "disk", "restart"})};
  plot::BarPlot bars{.title = "A node's size by the number of keys",
                     .x_label = "keys",
                     .y_label = "MB",
                     .series = {{"peak memory"}, {"disk"}}};
  for (const std::size_t keys : settings.key_counts_or({1000, 1'000'000, 10'000'000})) {
    log::info("writing {} keys", keys);
    Nodes nodes(Nodes::with_cache(settings.cache_bytes));
    Work work = settings.work(512, 0.5);
    work.keys = keys;
    const Duration began = steady_now();
    nodes.preload(work);
    const Figure writing = figure(in_microseconds(steady_now() - began), Unit::microseconds);
    const Runs runs = nodes.measure_rounds(work, settings.rounds);
    const double memory = nodes.peak_memory_bytes();
    const double disk = nodes.most_disk_bytes();
    const Figure restart = figure(in_microseconds(restart_time(nodes.local())), Unit::microseconds);

    table.rows.push_back(with_load_cells({figure(static_cast<double>(keys), Unit::count), writing}, runs,
                                         {figure(memory, Unit::bytes), figure(disk, Unit::bytes), restart}));
    bars.groups.push_back(format_quantity(static_cast<double>(keys), Unit::count));
    bars.series[0].values.emplace_back(memory / megabyte);
    bars.series[1].values.emplace_back(disk / megabyte);
  }
  return {.tables = {table}, .svg = plot::svg(bars)};
}

Results soak(const Settings& settings) {
  Nodes nodes(Nodes::with_cache(settings.cache_bytes));
  Work work = settings.work(512, 0.5);
  nodes.preload(work);
  work.warm_up = {};
  work.duration = settings.duration / soak_slices;

  Table slices{"slices", "Over time.", with_load_headings({"time"}, {"memory", "disk"})};
  plot::Line memory{"memory"};
  plot::Line disk{"disk"};
  for (std::size_t slice = 1; slice <= soak_slices; ++slice) {
    const Runs runs = nodes.measure_rounds(work, 1);
    const Duration time = work.duration * static_cast<Duration::rep>(slice);
    const double memory_bytes = nodes.most_resident_bytes();
    const double disk_bytes = nodes.most_disk_bytes();
    log::info("{}: memory {}, disk {}", format_duration(time), format_quantity(memory_bytes, Unit::bytes),
              format_quantity(disk_bytes, Unit::bytes));
    memory.points.push_back({in_seconds(time), memory_bytes / megabyte});
    disk.points.push_back({in_seconds(time), disk_bytes / megabyte});
    slices.rows.push_back(with_load_cells({figure(in_microseconds(time), Unit::microseconds)}, runs,
                                          {figure(memory_bytes, Unit::bytes), figure(disk_bytes, Unit::bytes)}));
  }
  const Table peaks = peaks_table(
      fmt::format("3 nodes with {}, 512 clients, half reads, 1,000 keys.", describe_cache(settings)), memory, disk);
  const plot::LinePlot lines{
      .title = "A node under steady load", .x_label = "seconds", .y_label = "MB", .lines = {memory, disk}};
  return {.tables = {peaks, slices}, .svg = plot::svg(lines)};
}

Results expire_keys(const Settings& settings) {
  const std::vector<std::size_t> counts = settings.key_counts_or({10'000'000});
  if (counts.size() > 1 || counts.front() < soak_slices) {
    throw InputError(fmt::format("--keys: this suite takes one number, of at least {}", soak_slices));
  }
  Nodes nodes(Nodes::with_cache(settings.cache_bytes));
  Work work = settings.work(256, 0);
  work.keys = counts.front();
  ExpiringLoad load(nodes, work, settings.keys_alive, settings.keys_a_second);

  Table slices{"slices",
               "Over time. Sizes are peaks since the row above.",
               {"time", "written", "throughput", "alive", "expired", "memory", "disk", "failed"}};
  plot::Line memory{"memory"};
  plot::Line disk{"disk"};
  for (std::size_t index = 1; index <= soak_slices; ++index) {
    const std::size_t written = work.keys * index / soak_slices;
    const ExpiringLoad::Slice slice = load.write_until(written);
    log::info("{}: {} keys written, {:.0f} expired, memory {}, disk {}", format_duration(slice.ended), written,
              slice.expired, format_quantity(slice.memory_bytes, Unit::bytes),
              format_quantity(slice.disk_bytes, Unit::bytes));
    memory.points.push_back({in_seconds(slice.ended), slice.memory_bytes / megabyte});
    disk.points.push_back({in_seconds(slice.ended), slice.disk_bytes / megabyte});
    slices.rows.push_back({figure(in_microseconds(slice.ended), Unit::microseconds),
                           figure(static_cast<double>(written), Unit::count),
                           figure(slice.per_second, Unit::per_second), figure(slice.alive, Unit::count),
                           figure(slice.expired, Unit::count), figure(slice.memory_bytes, Unit::bytes),
                           figure(slice.disk_bytes, Unit::bytes), figure(slice.failures, Unit::count)});
  }
  const std::string description =
      fmt::format("3 nodes with {}. {} keys of 64 bytes are written, {} a second, and each lives for {}. None is read.",
                  describe_cache(settings), work.keys, settings.keys_a_second, format_duration(load.time_to_live()));
  const plot::LinePlot lines{
      .title = "A node whose keys expire", .x_label = "seconds", .y_label = "MB", .lines = {memory, disk}};
  return {.notes = {fmt::format(
              "Writing pauses while {} keys are alive or waiting to be expired; in this run for {} in all.",
              load.most_unexpired(), format_duration(load.paused()))},
          .tables = {peaks_table(description, memory, disk), slices},
          .svg = plot::svg(lines)};
}

}  // namespace waitless::bench
