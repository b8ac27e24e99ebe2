// The default protocol under loads of other shapes, and through the Redis listener.

#include <array>

#include "harness/bench/machine.hpp"
#include "harness/bench/nodes.hpp"
#include "harness/bench/redis_listener.hpp"
#include "harness/bench/suites.hpp"
#include "harness/report/plot.hpp"
#include "support/program/log.hpp"

namespace waitless::bench {
namespace {

struct Shape {
  const char* name;
  std::size_t clients = 512;
  std::size_t keys = 1000;
  std::size_t value_bytes = 64;
  bool own_connections = false;
};

constexpr std::array shapes{
    Shape{.name = "the usual"},
    Shape{.name = "one hot key", .keys = 1},
    Shape{.name = "4 KiB values", .clients = 64, .value_bytes = 4 << 10},
    Shape{.name = "1 MiB values", .clients = 6, .keys = 24, .value_bytes = 1 << 20},
    Shape{.name = "1,000 connections", .clients = 1000, .own_connections = true},
};

// Each on a new cluster, so that its memory is its own.
Table shapes_table(const Settings& settings, plot::BarPlot& bars) {
  Table table{"shapes", "3 nodes, half reads.", with_load_headings({"shape", "clients", "keys"}, {"peak memory"})};
  for (const Shape& shape : shapes) {
    log::info("{}", shape.name);
    Nodes nodes;
    Work work = settings.work(shape.clients, 0.5);
    work.keys = shape.keys;
    work.value_bytes = shape.value_bytes;
    if (shape.own_connections) {
      work.connections = shape.clients / nodes.local().size() + 1;
      work.warm_up += std::chrono::seconds(1);  // to make them
    }
    nodes.preload(work);
    const Runs runs = nodes.measure_rounds(work, settings.rounds);
    table.rows.push_back(with_load_cells({shape.name, figure(static_cast<double>(shape.clients), Unit::count),
                                          figure(static_cast<double>(shape.keys), Unit::count)},
                                         runs, {figure(nodes.peak_memory_bytes(), Unit::bytes)}));
    bars.groups.emplace_back(shape.name);
    bars.series[0].values.push_back(runs.median(&Measurement::per_second));
  }
  return table;
}

}  // namespace

Results vary_shapes(const Settings& settings) {
  raise_descriptor_limit();
  plot::BarPlot bars{.title = "Throughput by the shape of the load",
                     .y_label = "operations a second",
                     .y_scale = plot::Scale::logarithmic,
                     .series = {{"waitless"}}};
  Results results{.tables = {shapes_table(settings, bars)}};
  results.svg = plot::svg(bars);
  measure_redis_listener(settings, results);
  return results;
}

}  // namespace waitless::bench
