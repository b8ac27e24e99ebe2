#pragma once

#include <deque>
#include <functional>
#include <memory>
#include <vector>

#include "harness/load/load.hpp"
#include "harness/load/workload.hpp"
#include "transport/client/client.hpp"

namespace waitless::load {

// Carries many clients' operations over a few pipelined connections, and times and records them. What each client
// does next is for its owner to say. Use it on the loop's thread.
class Driver {
 public:
  struct Exchange {
    std::size_t key = 0;
    bool reads = false;
    bool updates = false;
    Duration began{};
    Duration ended{};
    history::CallId call{};
  };
  using OnReply = std::function<void(ClientId, const Exchange&, const Reply&)>;

  // `nodes` are those at the settings' endpoints. A request that is invalid or denied throws InputError from the loop.
  Driver(EventLoop& loop, LoadSettings settings, std::vector<NodeId> nodes, OnReply on_reply);

  Workload& workload() { return workload_; }
  std::size_t endpoint_of(ClientId client) const { return number_of(client) % settings_.endpoints.size(); }
  std::size_t in_flight() const { return in_flight_; }

  std::uint64_t reclaims() const { return reclaims_; }  // that ended well

  // Since the driver was made. Any thread may ask.
  Duration now() const { return steady_now() - origin_; }

  void send(ClientId client, Step step, Duration timeout);
  void after(ClientId client, Duration delay, std::function<void()> action);

  // Replaces an endpoint's connections. What was in flight on them is lost.
  void redial(std::size_t endpoint);

 private:
  struct Seat {
    explicit Seat(EventLoop& loop) : timer(loop) {}
    Exchange exchange;
    bool waiting = false;
    Step step;  // kept only if its reply is to be recorded or observed
    Timer timer;
  };

  void dial(std::size_t endpoint);
  void receive(ClientId client, const Reply& reply);
  void reclaim();
  Duration tick();

  EventLoop& loop_;
  LoadSettings settings_;
  Workload workload_;
  OnReply on_reply_;
  const Duration origin_ = steady_now();
  Duration last_tick_{};
  std::size_t in_flight_ = 0;
  Timer reclaiming_{loop_};
  std::size_t reclaims_asked_ = 0;
  std::uint64_t reclaims_ = 0;
  std::deque<Seat> seats_;
  std::vector<std::unique_ptr<Client>> connections_;  // the first of each endpoint, then the second of each, ...
};

}  // namespace waitless::load
