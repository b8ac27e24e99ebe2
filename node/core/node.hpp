#pragma once

#include <chrono>
#include <functional>
#include <memory>
#include <optional>

#include "node/core/environment.hpp"
#include "node/core/rules.hpp"
#include "node/core/transform.hpp"

namespace waitless::node {

// A newcomer copies from a majority that does not include its own node id.
inline constexpr std::size_t least_nodes_to_rejoin = 3;

struct Settings {
  NodeId id{1};
  std::size_t nodes = 1;
  std::size_t cache_bytes = 32 << 20;
  std::size_t max_requests = 16384;          // waiting at once, from all clients
  std::size_t max_request_bytes = 64 << 20;  // likewise
  bool rejoin = false;  // a directory that is new to its cluster, or out of date, copies its peers' data
  Duration housekeeping_pause = std::chrono::seconds(5);  // at least, between two looks for garbage
  std::optional<Rule> omitted_rule;
  // Reads and writes ask only the nearest majority, and the rest when a reply is late. See Node::next_flush_due().
  bool nearest_first = false;

  bool may_rejoin() const { return rejoin && nodes >= least_nodes_to_rejoin; }

  // What an operator can do about a directory that must not vote.
  std::string cure() const;
};

// How often Node::tick() expects to be called.
inline constexpr Duration tick_period = std::chrono::milliseconds(10);

// Running totals, and present depths.
struct Statistics {
  std::uint64_t query_rounds = 0;
  std::uint64_t store_rounds = 0;
  std::uint64_t prepare_rounds = 0;
  std::uint64_t accept_rounds = 0;
  std::uint64_t one_round_reads = 0;
  std::uint64_t written_back_reads = 0;
  std::uint64_t messages_sent = 0;
  std::uint64_t resends = 0;
  std::uint64_t cache_misses = 0;
  std::uint64_t records_caught_up = 0;
  std::uint64_t operations_recovered = 0;
  std::uint64_t update_attempts = 0;
  std::uint64_t update_conflicts = 0;
  std::uint64_t keys_expired = 0;
  std::uint64_t records_forgotten = 0;
  std::uint64_t sweepable_records = 0;  // an estimate
  Epochs epochs;
  Duration sync_age{};   // of the commit under way
  Duration clock_lag{};  // behind the peer whose calendar clock is furthest ahead
  std::size_t requests_waiting = 0;
  std::size_t rounds_open = 0;
  std::size_t unsynced_bytes = 0;
  std::size_t cache_bytes = 0;
  std::size_t processors_halted = 0;
  std::uint64_t rounds_widened = 0;  // a reply of the nearest majority was late
};

// Runs once, unless the node is destroyed first. It must not call back into the node.
using ReplyHandler = std::function<void(const Reply&)>;

// A node's whole logic, on one thread and with no I/O of its own. Feed it events, and call flush() after each burst
// of them, disk callbacks included. Destroying it is a crash; the disk must then drop its callbacks.
class Node {
 public:
  Node(const Settings& settings, Environment environment, Recovered recovered);
  ~Node();

  void submit(Request request, ReplyHandler on_reply);

  // A conditional update by any function. The request gives the register and the timeouts.
  void update(Request request, Transform transform, ReplyHandler on_reply);

  void receive(Peer from, PeerBatch& batch);
  void tick();

  // A new connection to the peer: whatever it has not answered is sent again at once.
  void connected(NodeId peer);

  // From here on the node acknowledges nothing, and refuses requests with this reason.
  void disk_failed(const std::string& reason);

  // The first half of a clean stop: it stops voting, and syncs and tells its peers how far it had got. Go on feeding
  // it events until `stopped` runs.
  void stop(std::function<void()> stopped);

  // Sends one batch to each peer and one commit to the disk, of all that is ready.
  void flush();

  // When it wants flush() called although no event has come; Duration::max() for never. Ask after each flush. Without
  // that call, the work waits for the next tick.
  Duration next_flush_due() const;

  // See FaultPlan::halt_after_steps. With no value, halted processors go on.
  void halt_processors(std::optional<std::uint32_t> after_steps);

  // The version and the fault fields are left to the caller.
  NodeStatus status() const;
  Statistics statistics() const;

  // The same at every node of a cluster, for all its life. Zero until it has formed.
  Checksum cluster() const;

 private:
  struct Parts;
  std::unique_ptr<Parts> parts_;
};

}  // namespace waitless::node
