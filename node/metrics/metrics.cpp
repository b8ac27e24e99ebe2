#include "node/metrics/metrics.hpp"

#include <prometheus/counter.h>
#include <prometheus/gauge.h>
#include <prometheus/histogram.h>
#include <prometheus/registry.h>
#include <prometheus/text_serializer.h>
#include <sys/resource.h>
#include <unistd.h>

#include <array>
#include <fstream>
#include <limits>
#include <mutex>

#include "node/metrics/tally.hpp"
#include "support/program/version.hpp"

namespace waitless::node {
namespace {

using prometheus::Counter;
using prometheus::Family;
using prometheus::Gauge;
using prometheus::Histogram;

constexpr std::array outcome_labels = {"ok", "invalid", "unavailable", "overloaded", "denied", "unknown"};
constexpr std::array refusal_labels = {"connections", "handshake_timeout", "credentials",
                                       "malformed",   "too_large",         "mismatch"};

Histogram::BucketBoundaries second_buckets() {
  return {50e-6, 100e-6, 250e-6, 500e-6, 1e-3, 2.5e-3, 5e-3, 10e-3, 25e-3, 50e-3, 0.1, 0.25, 0.5, 1, 2.5, 5, 10};
}

Histogram::BucketBoundaries count_buckets() { return {1, 2, 4, 8, 16, 32, 64, 128, 256, 512, 1024, 4096}; }

const char* operation_label(ObjectKind kind, RequestKind request) {
  if (request == RequestKind::update) return "conditional";
  if (request == RequestKind::care) return "care";
  const bool read = request == RequestKind::read;
  if (kind == ObjectKind::counter) return read ? "total" : "add";
  if (kind == ObjectKind::snapshot || kind == ObjectKind::field_snapshot) return read ? "snapshot" : "update";
  return read ? "read" : "write";
}

double in_seconds(Duration duration) { return std::chrono::duration<double>(duration).count(); }

void raise_to(Counter& counter, auto total) { counter.Increment(static_cast<double>(total) - counter.Value()); }
void set_to(Gauge& gauge, auto value) { gauge.Set(static_cast<double>(value)); }

}  // namespace

struct Metrics::Series {
  // Looked up once, at first use, and then by index.
  struct OfOperation {
    std::array<Tally*, outcome_labels.size()> latency{};
    Tally* steps = nullptr;
  };
  // Each scrape moves the tally into the series.
  struct Tallied {
    std::unique_ptr<Tally> tally;
    Histogram* histogram;
    Counter* counter;  // of the observations; may be null
  };

  Family<Counter>& counters(const char* name, const char* help) {
    return prometheus::BuildCounter().Name(name).Help(help).Register(registry);
  }
  Family<Gauge>& gauges(const char* name, const char* help) {
    return prometheus::BuildGauge().Name(name).Help(help).Register(registry);
  }
  Family<Histogram>& histograms(const char* name, const char* help) {
    return prometheus::BuildHistogram().Name(name).Help(help).Register(registry);
  }
  OfOperation& of(const Protocol& protocol, RequestKind kind) {
    return by_protocol[static_cast<std::size_t>(&protocol - catalogue().data())][number_of(kind)];
  }
  Tally& latency_of(const Protocol& protocol, RequestKind kind, Status status);
  Tally& add_tally(Family<Histogram>& family, const prometheus::Labels& labels,
                   const Histogram::BucketBoundaries& bounds, Counter* counter = nullptr);
  void take_tallies();

  prometheus::Registry registry;
  std::vector<std::array<OfOperation, number_of(RequestKind::care) + 1>> by_protocol{catalogue().size()};

  Family<Counter>& operations = counters("waitless_operations_total", "Client requests answered.");
  Family<Histogram>& latency =
      histograms("waitless_operation_duration_seconds", "Time from a request's arrival to its reply.");
  Family<Histogram>& steps =
      histograms("waitless_operation_steps", "Physical steps in a processor's operation; round trips for quorum.");

  Family<Counter>& rounds = counters("waitless_quorum_rounds_total", "Round trips begun, by all protocols.");
  Counter& query_rounds = rounds.Add({{"phase", "query"}});
  Counter& store_rounds = rounds.Add({{"phase", "store"}});
  Counter& prepare_rounds = rounds.Add({{"phase", "prepare"}});
  Counter& accept_rounds = rounds.Add({{"phase", "accept"}});
  Family<Counter>& reads = counters("waitless_quorum_reads_total", "Reads of the quorum protocol, by round trips.");
  Counter& one_round_reads = reads.Add({{"rounds", "1"}});
  Counter& written_back_reads = reads.Add({{"rounds", "2"}});
  Counter& resends = counters("waitless_round_resends_total", "Times that an overdue round was sent again.").Add({});
  Counter& widened =
      counters("waitless_rounds_widened_total", "Rounds that asked the other nodes, as the nearest majority was late.")
          .Add({});
  Counter& messages = counters("waitless_peer_messages_sent_total", "Messages for peers, before batching.").Add({});

  Counter& update_attempts =
      counters("waitless_update_attempts_total", "Ballots begun, each for all the updates waiting for one key.")
          .Add({});
  Counter& update_conflicts = counters("waitless_update_conflicts_total", "Ballots that were outbid.").Add({});
  Counter& keys_expired =
      counters("waitless_keys_expired_total", "Keys that this node deleted at their deadline.").Add({});
  Counter& sweeps = counters("waitless_sweeps_total", "Sweeps that the cluster has settled in its life.").Add({});
  Gauge& sweeping =
      gauges("waitless_sweep_in_progress", "1 from the start of a sweep to the end of its purge.").Add({});
  Gauge& sweepable = gauges("waitless_sweepable_records", "Estimate of the tombstones and Paxos records held.").Add({});
  Counter& forgotten =
      counters("waitless_records_forgotten_total", "Tombstones and Paxos records erased after sweeps.").Add({});
  Gauge& clock_lag =
      gauges("waitless_clock_lag_seconds", "The most by which a peer's calendar clock is ahead of this node's.")
          .Add({});

  Gauge& sync_age = gauges("waitless_sync_age_seconds", "For how long the present sync has been under way.").Add({});
  Gauge& disk_stuck = gauges("waitless_disk_stuck", "1 while a sync has been under way for over 5 seconds.").Add({});
  Histogram& sync_duration =
      histograms("waitless_sync_duration_seconds", "Time to write and sync one batch.").Add({}, second_buckets());
  Histogram& sync_records =
      histograms("waitless_sync_batch_records", "Records in one synced batch.").Add({}, count_buckets());
  Gauge& disk_failed = gauges("waitless_disk_failed", "1 once the disk has failed and the node does not vote.").Add({});
  Gauge& cache_bytes = gauges("waitless_cache_bytes", "Size of the registers held in memory.").Add({});
  Counter& cache_misses = counters("waitless_cache_misses_total", "Keys looked up on the disk.").Add({});
  Counter& recovered =
      counters("waitless_operations_recovered_total", "Interrupted operations taken up again at start.").Add({});

  Gauge& ready = gauges("waitless_ready", "1 while the node can reach a majority.").Add({});
  Family<Gauge>& peer_up = gauges("waitless_peer_up", "1 if the peer was heard from in the last second.");
  Gauge& catching_up = gauges("waitless_catching_up", "1 while the node copies what it missed.").Add({});
  Gauge& rejoining =
      gauges("waitless_rejoining", "1 while a new disk copies its peers' data, and does not vote.").Add({});
  Gauge& generation = gauges("waitless_generation", "How often this node's disk has been replaced.").Add({});
  Counter& caught_up = counters("waitless_records_caught_up_total", "Records copied from peers, by any means.").Add({});

  Family<Gauge>& queue_depth = gauges("waitless_queue_depth", "Items waiting in a queue.");
  Gauge& requests_waiting = queue_depth.Add({{"queue", "requests"}});
  Gauge& rounds_open = queue_depth.Add({{"queue", "rounds"}});
  Family<Gauge>& queue_bytes = gauges("waitless_queue_bytes", "Bytes waiting in a queue.");
  Gauge& disk_queue = queue_bytes.Add({{"queue", "disk"}});
  Gauge& peer_queue = queue_bytes.Add({{"queue", "peers"}});
  Gauge& connections = gauges("waitless_connections", "Open client connections.").Add({});
  Family<Counter>& refusals =
      counters("waitless_refusals_total", "Connections and requests turned away at a listener.");
  Family<Counter>& redis_refusals =
      counters("waitless_redis_refusals_total", "Redis commands that were refused, though Redis would have run them.");

  Gauge& certificate_expiry = gauges("waitless_certificate_expiry_timestamp_seconds",
                                     "When the node's certificate, or one above it, expires; +Inf without TLS.")
                                  .Add({});
  Gauge& reload_failed =
      gauges("waitless_credentials_reload_failed", "1 if the last SIGHUP reloaded nothing, for a bad file.").Add({});

  Family<Counter>& faults = counters("waitless_faults_injected_total", "Faults injected on command.");
  Gauge& faults_in_force = gauges("waitless_faults_in_force", "1 while an injected fault holds.").Add({});
  Gauge& halted = gauges("waitless_processors_halted", "Processors stopped by the halt fault.").Add({});

  std::mutex scraping;
  std::mutex tallied_mutex;  // held only briefly, as the event loop may wait for it
  std::vector<Tallied> tallied;
  Gauge& memory = gauges("process_resident_memory_bytes", "Resident memory.").Add({});
  Counter& cpu = counters("process_cpu_seconds_total", "User and system CPU time.").Add({});
};

Tally& Metrics::Series::add_tally(Family<Histogram>& family, const prometheus::Labels& labels,
                                  const Histogram::BucketBoundaries& bounds, Counter* counter) {
  Histogram& histogram = family.Add(labels, bounds);
  const std::lock_guard lock(tallied_mutex);
  tallied.push_back({std::make_unique<Tally>(bounds), &histogram, counter});
  return *tallied.back().tally;
}

void Metrics::Series::take_tallies() {
  const std::lock_guard lock(tallied_mutex);
  for (const auto& [tally, histogram, counter] : tallied) {
    const Tally::Observations fresh = tally->take();
    histogram->ObserveMultiple(fresh.in_buckets, fresh.sum);
    if (counter != nullptr) counter->Increment(fresh.count);
  }
}

Tally& Metrics::Series::latency_of(const Protocol& protocol, RequestKind kind, Status status) {
  OfOperation& series = of(protocol, kind);
  const auto outcome = static_cast<std::size_t>(status);
  if (series.latency[outcome] == nullptr) {
    const prometheus::Labels labels = {{"protocol", std::string(protocol.name)},
                                       {"operation", operation_label(protocol.kind, kind)},
                                       {"outcome", outcome_labels[outcome]}};
    series.latency[outcome] = &add_tally(latency, labels, second_buckets(), &operations.Add(labels));
  }
  return *series.latency[outcome];
}

Metrics::Metrics() : series_(std::make_unique<Series>()) {
  series_->gauges("waitless_build_info", "Always 1.").Add({{"version", std::string(version())}}).Set(1);
  series_->certificate_expiry.Set(std::numeric_limits<double>::infinity());
  // A series that is born at 1 has no rate, so those that alerts watch start at 0.
  series_->redis_refusals.Add({{"command", "other"}});
  for (const char* reason : refusal_labels) series_->refusals.Add({{"reason", reason}});
  for (const Status status : {Status::ok, Status::unavailable, Status::overloaded, Status::unknown}) {
    for (const RequestKind kind : {RequestKind::read, RequestKind::write, RequestKind::update}) {
      series_->latency_of(find_protocol("quorum"), kind, status);
    }
  }
}

Metrics::~Metrics() = default;

void Metrics::request_answered(const Protocol& protocol, RequestKind kind, Status status, Duration latency) {
  series_->latency_of(protocol, kind, status).observe(in_seconds(latency));
}

void Metrics::operation_finished(const Protocol& protocol, bool read, std::uint32_t steps) {
  const RequestKind kind = read ? RequestKind::read : RequestKind::write;
  Tally*& tally = series_->of(protocol, kind).steps;
  if (tally == nullptr) {
    tally = &series_->add_tally(
        series_->steps, {{"protocol", std::string(protocol.name)}, {"operation", operation_label(protocol.kind, kind)}},
        count_buckets());
  }
  tally->observe(steps);
}

void Metrics::synced(Duration duration, std::size_t records) {
  series_->sync_duration.Observe(in_seconds(duration));
  series_->sync_records.Observe(static_cast<double>(records));
}

void Metrics::refused(Refusal reason) {
  series_->refusals.Add({{"reason", refusal_labels.at(static_cast<std::size_t>(reason))}}).Increment();
}

std::uint64_t Metrics::command_refused(std::string_view command) {
  Counter& refusals = series_->redis_refusals.Add({{"command", std::string(command)}});
  refusals.Increment();
  return static_cast<std::uint64_t>(refusals.Value());
}

void Metrics::faults_injected(std::string_view kind, std::uint64_t total) {
  raise_to(series_->faults.Add({{"kind", std::string(kind)}}), total);
}

void Metrics::publish(const Sample& sample) {
  Series& series = *series_;
  const Statistics& statistics = sample.statistics;
  raise_to(series.query_rounds, statistics.query_rounds);
  raise_to(series.store_rounds, statistics.store_rounds);
  raise_to(series.one_round_reads, statistics.one_round_reads);
  raise_to(series.written_back_reads, statistics.written_back_reads);
  raise_to(series.resends, statistics.resends);
  raise_to(series.widened, statistics.rounds_widened);
  raise_to(series.messages, statistics.messages_sent);
  raise_to(series.cache_misses, statistics.cache_misses);
  raise_to(series.recovered, statistics.operations_recovered);
  raise_to(series.caught_up, statistics.records_caught_up);
  raise_to(series.prepare_rounds, statistics.prepare_rounds);
  raise_to(series.accept_rounds, statistics.accept_rounds);
  raise_to(series.update_attempts, statistics.update_attempts);
  raise_to(series.update_conflicts, statistics.update_conflicts);
  raise_to(series.keys_expired, statistics.keys_expired);
  raise_to(series.sweeps, number_of(statistics.epochs.settled));
  raise_to(series.forgotten, statistics.records_forgotten);
  set_to(series.sweeping, statistics.epochs.purged != statistics.epochs.entered);
  set_to(series.sweepable, statistics.sweepable_records);
  set_to(series.clock_lag, in_seconds(statistics.clock_lag));
  set_to(series.sync_age, in_seconds(statistics.sync_age));
  set_to(series.disk_stuck, sample.status.disk_stuck);
  set_to(series.rejoining, sample.status.rejoining);
  set_to(series.generation, number_of(sample.status.generations.at(index_of(sample.status.id))));
  set_to(series.cache_bytes, statistics.cache_bytes);
  set_to(series.requests_waiting, statistics.requests_waiting);
  set_to(series.rounds_open, statistics.rounds_open);
  set_to(series.disk_queue, statistics.unsynced_bytes);
  set_to(series.halted, statistics.processors_halted);
  set_to(series.peer_queue, sample.peer_queue_bytes);
  set_to(series.connections, sample.connections);
  set_to(series.disk_failed, sample.disk_failed);
  if (const auto& expiry = sample.certificate_expiry)
    set_to(series.certificate_expiry, expiry->time_since_epoch().count());
  set_to(series.reload_failed, sample.reload_failed);
  set_to(series.ready, sample.status.ready);
  set_to(series.catching_up, sample.status.catching_up);
  set_to(series.faults_in_force, sample.status.faults_in_force);
  for (const auto& [id, up] : sample.status.peers) {
    if (id != sample.status.id) set_to(series.peer_up.Add({{"peer", std::to_string(number_of(id))}}), up);
  }
}

std::string Metrics::exposition() {
  const std::lock_guard lock(series_->scraping);
  series_->take_tallies();
  long all_pages = 0;
  long resident_pages = 0;
  std::ifstream("/proc/self/statm") >> all_pages >> resident_pages;
  set_to(series_->memory, resident_pages * sysconf(_SC_PAGESIZE));

  rusage usage{};
  getrusage(RUSAGE_SELF, &usage);
  const auto cpu = std::chrono::seconds(usage.ru_utime.tv_sec + usage.ru_stime.tv_sec) +
                   std::chrono::microseconds(usage.ru_utime.tv_usec + usage.ru_stime.tv_usec);
  raise_to(series_->cpu, in_seconds(cpu));
  return prometheus::TextSerializer().Serialize(series_->registry.Collect());
}

}  // namespace waitless::node
