#pragma once

#include <deque>
#include <functional>
#include <list>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "node/core/disk_image.hpp"
#include "node/core/node.hpp"

namespace waitless::testing {

// A disk that syncs only when told to.
class ScriptedDisk final : public node::Disk, public node::DiskImage {
 public:
  void commit(const node::Commit& commit, std::function<void()> synced) override;
  void load(std::vector<Bytes> keys, std::function<void(std::vector<Record>)> loaded) override;
  void scan(KeyRange range, std::size_t max_bytes, std::function<void(node::Scan)> scanned) override;
  void compact(node::Compaction compaction, std::function<void()> done) override;
  void verify(std::function<void(std::string)> verified) override;

  // Completes what is waiting, and returns whether anything was.
  bool work();
  void lose_power();
  node::DiskImage& image() { return *this; }

  bool stalled = false;  // reads go on; syncs do not
  std::size_t commits = 0;
  std::optional<Bytes> held_scan_from;  // a scan from this key ends only when the test calls `end_held_scan`
  std::function<void()> end_held_scan;

 private:
  std::function<void()> sync_;
  std::vector<std::function<void()>> reads_;
};

// Machines are numbered from 1. Machine i runs node i, until a test adds a second machine for some node.
struct Letter {
  Peer from;
  NodeId to{};
  PeerBatch batch;
  int sender = 0;
  int addressee = 0;
};

enum class Part : std::uint8_t { all, stores, prepares, accepts, votes, range_requests, range_replies };

// Takes one part out of the letters between some machines, and keeps it. An empty list means any machine.
struct Hold {
  Part part = Part::all;
  std::vector<int> from;
  std::vector<int> to;
  std::vector<Letter> letters;
};

// Real node logic, with every message, sync and tick under the test's control.
class ScriptedCluster {
 public:
  using Pending = std::shared_ptr<std::optional<Reply>>;

  // All nodes are started and have met, but for those in `absent`.
  explicit ScriptedCluster(int nodes, const node::Settings& settings = {}, const std::vector<int>& absent = {});
  ~ScriptedCluster();

  void start(int id);
  void crash(int id);
  void wipe(int id);

  // Crashes the machine, and starts it on an empty disk.
  void replace(int id);

  // Starts another machine as that node, on an empty disk, and returns its number.
  int add_machine(int node);

  // Each runs the cluster until nothing moves.
  Pending submit(int id, const ObjectId& object, Operation operation, Duration timeout = std::chrono::hours(1));
  Pending submit(int id, Request request);
  void settle();
  void pass(Duration time);
  void pass_without_tick(Duration time);
  void deliver(Letter letter);

  // These must succeed at once.
  void write(int id, const ObjectId& object, Value value);
  Value read(int id, const ObjectId& object);

  void cut_off(int id);

  // Letters pass only within a group.
  void partition(const std::vector<std::vector<int>>& groups);
  void heal();

  Hold& hold(Part part, std::vector<int> from = {}, std::vector<int> to = {});

  // Both end the hold. What it kept is returned, or delivered.
  std::vector<Letter> lift(Hold& hold);
  void release(Hold& hold);

  void set_clock_ahead(int id, Duration lead);

  Duration now() const { return now_; }
  node::Node& node(int id);
  ScriptedDisk& disk(int id);
  const std::string& disowned(int id);
  const std::string& must_rejoin(int id);
  const std::string& warnings(int id);

  // Letters for which this is true go to `withheld` instead of their addressee. It may also change them.
  std::function<bool(Letter&)> withhold;
  std::vector<Letter> withheld;

 private:
  struct Machine;

  bool passes(Letter& letter);
  Machine& machine(int id);

  node::Settings settings_;
  std::vector<std::unique_ptr<Machine>> machines_;
  std::deque<Letter> mail_;
  std::list<Hold> holds_;
  Duration now_{};
  std::uint64_t identities_ = 0;
};

}  // namespace waitless::testing
