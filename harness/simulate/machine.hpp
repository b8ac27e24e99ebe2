#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "harness/simulate/disk.hpp"
#include "harness/simulate/network.hpp"
#include "harness/simulate/wrapper.hpp"

namespace waitless::simulate {

// The computer under one node: its clocks, its disk, its thread and its power switch.
class Machine final : node::Clock, node::Network, node::Observer {
 public:
  // `on_exit` is told when the machine has gone off by itself.
  Machine(World& world, SimulatedNetwork& network, NodeId id, Random random, Work on_exit);
  Machine(const Machine&) = delete;
  Machine& operator=(const Machine&) = delete;

  void power_on();
  void power_off();
  void set_paused(bool paused);
  void set_halt(std::optional<std::uint32_t> after_steps);
  void set_clock_error(Duration error) { clock_error_ = error; }

  NodeId id() const { return id_; }
  SimulatedDisk& disk() { return disk_; }
  const Directory& directory() const { return disk_.directory(); }
  bool on() const { return wrapper_ != nullptr; }
  bool running() const { return on() && !paused_ && !halt_after_steps_ && disk_.fault() == DiskFault::none; }

  // These do nothing while the power is off.
  void submit(Duration delay, Request request, node::ReplyHandler on_reply);
  void receive(Peer from, PeerBatch batch);
  void connected(NodeId peer);

  // Of the present boot.
  NodeStatus status() const { return wrapper_->node().status(); }
  node::Statistics statistics() const { return wrapper_->node().statistics(); }
  void add_statistics_to_coverage() const;

 private:
  Duration now() const override { return world_.now() + clock_origin_; }
  WallTime wall_time() const override { return world_.wall_time(clock_error_); }
  void send(NodeId to, PeerBatch& batch) override;
  void operation_finished(const Protocol& protocol, bool read, std::uint32_t steps) override;
  void notice(const std::string& message) override { world_.recorder.note(id_, "logs: {}", message); }
  void warning(const std::string& message) override { notice(message); }
  void disowned(const std::string& reason) override;
  void must_rejoin(const std::string& reason) override;

  SimulatedDisk::Host disk_host();
  void announce_moments(NodeId to, const PeerBatch& batch);
  void verify_soon();
  void exit_after(Duration delay, bool sets_aside);
  Scheduler scheduler();
  void schedule(Duration delay, Work work);
  void run(Work work);
  void flush_soon();
  void flush();
  void keep_ticking();

  World& world_;
  SimulatedNetwork& network_;
  NodeId id_;
  Random random_;
  Work on_exit_;
  SimulatedDisk disk_;
  std::unique_ptr<Wrapper> wrapper_;
  std::uint64_t outages_ = 0;
  Duration clock_origin_{};
  Duration clock_error_{};  // of the calendar clock
  bool paused_ = false;
  bool flush_scheduled_ = false;
  Duration alarm_at_ = Duration::max();  // by the node's clock
  std::vector<Work> held_;               // by a pause
  std::optional<std::uint32_t> halt_after_steps_;
  Epoch reconciled_{};  // as last reported
};

}  // namespace waitless::simulate
