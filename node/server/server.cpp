#include "node/server/server.hpp"

#include <csignal>
#include <optional>
#include <utility>

#include "node/metrics/metrics.hpp"
#include "node/metrics/monitor.hpp"
#include "node/redis/listener.hpp"
#include "node/server/credentials.hpp"
#include "node/server/descriptors.hpp"
#include "node/server/injected_faults.hpp"
#include "node/store/data_directory.hpp"
#include "node/store/threaded_disk.hpp"
#include "support/base/errors.hpp"
#include "support/program/version.hpp"
#include "transport/io/listener.hpp"
#include "transport/rpc/rpc_server.hpp"

namespace waitless::node {
namespace {

// Gives the node's logic a real clock, network and disk, and connects it to the listeners.
class Server final : Clock, Network, Observer, MeshHandler, RpcHandler, Service {
 public:
  Server(const Configuration& configuration, Credentials& credentials, const DescriptorBudget& descriptors);

  // Returns why, if the data directory is out of date and should be set aside.
  std::optional<std::string> run();

 private:
  Duration now() const override { return turn_began_; }
  WallTime wall_time() const override;
  void send(NodeId to, PeerBatch& batch) override { mesh_.send(to, batch); }

  void request_answered(const Protocol& protocol, RequestKind kind, Status status, Duration latency) override {
    metrics_.request_answered(protocol, kind, status, latency);
  }
  void operation_finished(const Protocol& protocol, bool read, std::uint32_t steps) override {
    metrics_.operation_finished(protocol, read, steps);
  }
  void notice(const std::string& message) override { log::info("{}", message); }
  void warning(const std::string& message) override { log::warning("{}", message); }
  void disowned(const std::string& reason) override;
  void must_rejoin(const std::string& reason) override;

  void received(Peer from, PeerBatch& batch) override { awake().receive(from, batch); }
  void connected(NodeId peer) override;
  void disconnected(NodeId peer, const std::string& reason) override;
  void misconfigured(const std::string& message) override { log::error("{}", message); }

  void submit(Request request, ReplyHandler on_reply) override {
    awake().submit(std::move(request), std::move(on_reply));
  }
  void update(Request request, Transform transform, ReplyHandler on_reply) override {
    awake().update(std::move(request), std::move(transform), std::move(on_reply));
  }
  NodeStatus status() const override;
  void inject(const FaultPlan& plan) override;
  void refused(Refusal reason) override { metrics_.refused(reason); }
  void refused(wire::Refusal reason, const std::string& message) override;
  void command_refused(std::string_view command, std::string_view reason) override;

  Node& awake();
  void set_alarm(Duration time);
  void tick();
  void stop();
  void reload();
  ThreadedDisk::Hooks disk_hooks();
  void disk_failed(const std::string& reason);

  const Configuration& configuration_;
  Credentials& credentials_;
  EventLoop loop_;
  Metrics metrics_;
  Duration turn_began_ = steady_now();
  bool flush_deferred_ = false;
  bool was_ready_ = false;
  bool disk_failed_ = false;
  Duration refusal_logged_{};
  std::optional<std::string> disowned_;
  std::optional<std::string> out_of_date_;
  bool stopping_ = false;

  DurableStore store_;
  Recovered recovered_ = store_.recovered();
  PeerMesh mesh_;
  std::optional<Node> node_;
  // After the node, so that its threads end while the commit that they read is still there.
  ThreadedDisk disk_{store_, disk_hooks()};
  std::optional<InjectedFaults> faults_;
  RpcServer rpc_;
  std::optional<RedisListener> redis_;
  std::optional<Monitor> monitor_;
  Timer ticker_{loop_};
  Timer alarm_{loop_};
  Duration alarm_at_ = Duration::max();
  Timer stop_deadline_{loop_};
};

Server::Server(const Configuration& configuration, Credentials& credentials, const DescriptorBudget& descriptors)
    : configuration_(configuration),
      credentials_(credentials),
      store_({.directory = configuration.data_directory,
              .node = configuration.id,
              .peers = configuration.peers,
              .accept_new_peers = configuration.accept_new_peers,
              .memory_bytes = configuration.store_memory_bytes(),
              .rejoin = configuration.rejoin,
              .max_open_files = descriptors.store_files}),
      mesh_(loop_,
            {.self = {configuration.id, recovered_.roster.identity_of_directory(configuration.id)},
             .addresses = configuration.peers,
             .password = credentials.password(),
             .tls = credentials.tls(),
             .nonce = recovered_.nonce,
             .successor =
                 recovered_.roster.successor != Identity{} || (configuration.rejoin && !recovered_.roster.formed)},
            *this),
      rpc_(loop_,
           {.listen = configuration.rpc_address(),
            .password = credentials.password(),
            .tls = credentials.tls(),
            .handshake_timeout = configuration.handshake_timeout,
            .max_connections = descriptors.connections,
            .spare_connections = descriptors.spare_connections},
           *this, mesh_) {
  const Settings settings{.id = configuration.id,
                          .nodes = configuration.peers.size(),
                          .cache_bytes = configuration.cache_bytes - configuration.store_memory_bytes(),
                          .max_requests = configuration.max_requests,
                          .rejoin = configuration.rejoin,
                          .nearest_first = configuration.nearest_first};
  node_.emplace(settings, Environment{*this, *this, disk_, *this}, std::move(recovered_));
  if (configuration.allow_faults) faults_.emplace(loop_, *node_, mesh_, disk_);
  if (configuration.resp) {
    const RedisOptions options{.listen = *configuration.resp,
                               .tls = credentials.tls(),
                               .password = credentials.password(),
                               .max_connections = descriptors.connections,
                               .spare_connections = descriptors.spare_connections,
                               .handshake_timeout = configuration.handshake_timeout,
                               .request_timeout = configuration.resp_timeout,
                               .max_requests = configuration.max_requests};
    redis_.emplace(loop_, options, static_cast<Service&>(*this));
  }
  if (configuration.metrics) monitor_.emplace(*configuration.metrics, metrics_, descriptors.spare_connections);
}

std::optional<std::string> Server::run() {
  loop_.on_signals({SIGTERM, SIGINT}, [this](int) { stop(); });
  loop_.on_signals({SIGHUP}, [this](int) { reload(); });
  hold_hangups(false);
  log::info("waitless {}: node {} of {} listens on {}, boot {}", version(), number_of(configuration_.id),
            configuration_.peers.size(), to_string(configuration_.rpc_address()), status().boot);
  tick();
  ticker_.every(tick_period, [this] { tick(); });
  loop_.run();
  hold_hangups(true);
  if (disowned_) throw InputError(*disowned_);
  if (out_of_date_ && !stopping_) {
    // This loop will never see them, so until the next one runs they end the process, as they do during any start.
    for (const int signal : {SIGTERM, SIGINT}) std::signal(signal, SIG_DFL);
    return out_of_date_;
  }
  log::info("stopping");
  return std::nullopt;
}

void Server::stop() {
  if (std::exchange(stopping_, true)) return loop_.stop();
  awake().stop([this] { loop_.stop(); });
  // A stuck disk must not keep the node from stopping.
  stop_deadline_.after(std::chrono::seconds(2), [this] { loop_.stop(); });
}

WallTime Server::wall_time() const {
  const Duration offset = faults_ ? faults_->clock_offset() : Duration();
  return std::chrono::floor<std::chrono::milliseconds>(std::chrono::system_clock::now() + offset);
}

void Server::reload() {
  credentials_.reload();
  mesh_.set_password(credentials_.password());
  rpc_.set_password(credentials_.password());
  if (redis_) redis_->set_password(credentials_.password());
}

// The way to the node for every event. It reads the clock once a turn, and flushes once at the turn's end.
Node& Server::awake() {
  if (!std::exchange(flush_deferred_, true)) {
    turn_began_ = steady_now();
    loop_.defer([this] {
      flush_deferred_ = false;
      node_->flush();
      set_alarm(node_->next_flush_due());
    });
  }
  return *node_;
}

// Setting a timer is a system call, so one that would ring early is left to do so.
void Server::set_alarm(Duration time) {
  if (time >= alarm_at_) return;
  alarm_at_ = time;
  alarm_.after(time - steady_now(), [this] {
    alarm_at_ = Duration::max();
    awake();
  });
}

void Server::tick() {
  awake().tick();
  credentials_.watch_dates();
  const Sample sample{.status = status(),
                      .statistics = node_->statistics(),
                      .disk_failed = disk_failed_,
                      .connections = rpc_.statistics().connections + (redis_ ? redis_->statistics().connections : 0),
                      .peer_queue_bytes = mesh_.statistics().queued_bytes,
                      .certificate_expiry = credentials_.expiry(),
                      .reload_failed = credentials_.last_reload_failed()};
  mesh_.set_cluster(wire::ClusterId{number_of(node_->cluster())});
  if (std::exchange(was_ready_, sample.status.ready) != sample.status.ready && !stopping_) {
    sample.status.ready ? log::info("ready") : log::warning("not ready: {}", sample.status.problem);
  }
  if (!monitor_) return;
  metrics_.publish(sample);
  if (faults_) faults_->publish(metrics_);
  monitor_->report(sample.status);
}

ThreadedDisk::Hooks Server::disk_hooks() {
  const auto post = [this](std::function<void()> task) {
    loop_.post([this, task = std::move(task)] {
      awake();
      task();
    });
  };
  return {.post = post,
          .after_turn = [this](std::function<void()> task) { loop_.defer_past_writes(std::move(task)); },
          .failed = [this](const std::string& reason) { disk_failed(reason); },
          .synced = [this](Duration duration, std::size_t records) { metrics_.synced(duration, records); }};
}

void Server::disk_failed(const std::string& reason) {
  if (std::exchange(disk_failed_, true)) return;
  log::error(
      "the disk failed: {}. This node acknowledges nothing more; mend the disk and restart it, with --rejoin if it "
      "lost data",
      reason);
  node_->disk_failed(reason);
}

void Server::disowned(const std::string& reason) {
  disowned_ = reason;
  loop_.stop();
}

void Server::must_rejoin(const std::string& reason) {
  out_of_date_ = reason;
  loop_.stop();
}

void Server::connected(NodeId peer) {
  log::info("connected to node {}", number_of(peer));
  awake().connected(peer);
}

void Server::disconnected(NodeId peer, const std::string& reason) {
  log::info("lost node {}: {}", number_of(peer), reason);
}

NodeStatus Server::status() const {
  NodeStatus status = node_->status();
  status.version = version();
  status.faults_allowed = faults_.has_value();
  status.faults_in_force = faults_ && faults_->in_force();
  return status;
}

void Server::inject(const FaultPlan& plan) {
  if (!faults_) throw InputError("this node was started without --allow-faults");
  awake();
  faults_->apply(plan);
}

void Server::refused(wire::Refusal reason, const std::string& message) {
  metrics_.refused(reason);
  // A flood of bad connections must not fill the log; the metric counts them all.
  if (steady_now() - refusal_logged_ < std::chrono::seconds(1)) return;
  refusal_logged_ = steady_now();
  log::warning("{}", message);
}

void Server::command_refused(std::string_view command, std::string_view reason) {
  if (metrics_.command_refused(command) > 1) return;
  log::warning("refused a Redis command ({}); waitless_redis_refusals_total counts further ones: {}", command, reason);
}

// A new directory records its peer list, so a busy port should come to light before one is made.
void try_listening(const Address& address) {
  EventLoop loop;
  const Listener listener(loop, address, nullptr, [](std::unique_ptr<Stream>) {});
}

}  // namespace

void serve(const Configuration& configuration) {
  hold_hangups(true);
  // A file-size limit should fail a write, like a full disk, and not kill the node.
  std::signal(SIGXFSZ, SIG_IGN);
  log::configure(configuration.log_format, configuration.log_level);
  log::never_block();
  check_flags(configuration);
  Credentials credentials(configuration);
  check_exposure(configuration, credentials);
  const DescriptorBudget descriptors = claim_descriptors(configuration);
  if (!DataDirectory::exists(configuration.data_directory)) try_listening(configuration.rpc_address());
  // Each server is gone, and has let go of the directory, by the end of the condition.
  while (const std::optional<std::string> reason = Server(configuration, credentials, descriptors).run()) {
    set_aside_store(configuration.data_directory, *reason);
  }
}

}  // namespace waitless::node
