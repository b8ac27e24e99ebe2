#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "harness/chaos/faults.hpp"
#include "harness/load/updates.hpp"
#include "registers/catalogue.hpp"
#include "support/random.hpp"
#include "transport/client_messages.hpp"

namespace waitless::simulate {

struct Mutant;

// All that decides one run. Equal plans give equal runs.
struct Plan {
  Seed seed{1};
  const Protocol* protocol = &find_protocol("quorum");
  Placement placement = Placement::replicated;
  std::size_t nodes = 3;
  std::size_t clients = 6;
  std::size_t keys = 1;
  std::size_t operations = 200;             // begun while faults come and go; a few more follow
  std::vector<chaos::FaultKind> kinds;      // of which faults are drawn, unless there is a scenario
  std::optional<chaos::Schedule> scenario;  // exactly these faults
  std::optional<load::Mix> mix;             // of `quorum`; by default the seed draws one
  const Mutant* mutant = nullptr;
  bool audit = true;  // false judges only what clients can see
};

// Each part of a run draws from a stream of its own, so that taking a fault away disturbs the rest little.
enum class Stream : std::uint8_t { shape, tuning, workload, client, link, machine, nemesis, cluster, administrator };

Random random_stream(Seed seed, Stream stream, std::size_t index = 0);

// The hardware and the habits of one run. They differ widely from seed to seed, since no one mix finds every bug.
struct Tuning {
  explicit Tuning(const Plan& plan);

  Parameters parameters;
  std::optional<StepBound> step_bound;

  Duration latency{};         // of a message, usually
  Duration sync_time{};       // of a commit, usually
  Duration operation_time{};  // roughly, without faults
  double stragglers = 0;      // the share of messages and commits that take many times longer
  double bursts = 0;          // the share of events after which a node takes more before it flushes
  bool echoes = false;        // replies to a node's earlier boots come again at the worst moment
  bool new_cluster = false;   // the nodes have yet to meet
  std::size_t cache_bytes = 0;
  std::size_t max_requests = 0;
  bool nearest_first = false;
  std::size_t page_bytes = 0;  // at which the disk ends a scan, however much was asked for
  bool just_upgraded = false;  // the directories are of release 0.1, and know nothing of each other's boots

  // The shares of rounds that are held up on their way to one peer, retransmissions and all, while others pass.
  struct Holds {
    double queries = 0;
    double stores = 0;
    double prepares = 0;
    double accepts = 0;
    double heartbeats = 0;  // all those to one node, which makes sweeps uneven
    double lost = 0;        // the share of holds that lose their messages, where the others deliver them late
    Duration longest{};
  } holds;
  double replays = 0;  // the share of batches that arrive once more, long afterwards

  Duration housekeeping_pause{};
  std::optional<Duration> administration_pause;  // between two requests to list, verify or reclaim
  bool reclaims_before_reading = false;          // after healing

  load::Mix mix = load::Mix::plain;
  Duration timeout{};
  Duration give_up_after{};
  Duration think_time{};
  std::size_t burst = 0;  // after each so many operations all clients rest, which lets sweeps forget; 0 for never
  Duration longest_rest{};
  double reads = 0;
  double deletes = 0;
  bool single_writers = true;
  std::size_t value_bytes = 0;
};

template <typename Item>
Item one_of(Random& random, std::initializer_list<Item> items) {
  return items.begin()[random.below(items.size())];
}

Duration up_to(Random& random, Duration most);

// Half to one and a half times `usual`; for a share of `stragglers`, up to 64 times that.
Duration about(Random& random, Duration usual, double stragglers = 0);

}  // namespace waitless::simulate
