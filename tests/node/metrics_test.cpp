#include "node/metrics/metrics.hpp"

#include <doctest/doctest.h>

#include <atomic>
#include <string>
#include <thread>

using namespace waitless;
using namespace std::chrono_literals;

namespace {

// `series` is a name and its labels, as they are written.
double scraped(const std::string& exposition, const std::string& series) {
  const std::size_t line = exposition.find("\n" + series + " ");
  REQUIRE_MESSAGE(line != std::string::npos, series);
  return std::stod(exposition.substr(line + series.size() + 2));
}

std::string of_good_reads(const std::string& name, const std::string& more_labels = "") {
  return name + R"({operation="read",outcome="ok",protocol="quorum")" + more_labels + "}";
}

}  // namespace

TEST_CASE("a scrape shows each request once, in the first bucket that holds it") {
  node::Metrics metrics;
  for (const Duration latency : {Duration(1ms), Duration(1ms + 1ns), Duration(1min)}) {
    metrics.request_answered(find_protocol("quorum"), node::RequestKind::read, Status::ok, latency);
    metrics.exposition();
  }
  const std::string text = metrics.exposition();
  const auto within = [&](const std::string& bound) {
    return scraped(text, of_good_reads("waitless_operation_duration_seconds_bucket", ",le=\"" + bound + "\""));
  };
  CHECK(within("0.0005") == 0);
  CHECK(within("0.001") == 1);
  CHECK(within("10") == 2);
  CHECK(within("+Inf") == 3);
  CHECK(scraped(text, of_good_reads("waitless_operation_duration_seconds_sum")) == doctest::Approx(60.002));
  CHECK(scraped(text, of_good_reads("waitless_operations_total")) == 3);
}

TEST_CASE("scrapes beside the event loop lose no request, while new series appear") {
  constexpr int requests_each = 20000;
  node::Metrics metrics;
  std::atomic<bool> finished = false;
  std::thread event_loop([&] {
    for (const Protocol& protocol : catalogue()) {
      for (int request = 0; request < requests_each; ++request) {
        metrics.request_answered(protocol, node::RequestKind::read, Status::ok, 1ms);
        metrics.operation_finished(protocol, true, 2);
      }
    }
    finished = true;
  });
  while (!finished) metrics.exposition();
  event_loop.join();
  const std::string text = metrics.exposition();
  CHECK(scraped(text, of_good_reads("waitless_operations_total")) == requests_each);
  CHECK(scraped(text, R"(waitless_operation_steps_sum{operation="read",protocol="matrix"})") == 2 * requests_each);
}
