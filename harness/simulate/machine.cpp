#include "harness/simulate/machine.hpp"

#include <algorithm>

#include "support/base/errors.hpp"

namespace waitless::simulate {

Machine::Machine(World& world, SimulatedNetwork& network, NodeId id, Random random, Work on_exit)
    : world_(world),
      network_(network),
      id_(id),
      random_(random),
      on_exit_(std::move(on_exit)),
      disk_(world, id, random_.fork(), disk_host()) {}

void Machine::power_on() {
  const Mutant mutant = world_.plan.mutant != nullptr ? *world_.plan.mutant : Mutant();
  clock_origin_ = up_to(random_, std::chrono::hours(24));
  wrapper_ = make_wrapper(mutant.lie, {*this, *this, disk_, *this}, scheduler());
  node::Recovered recovered = disk_.power_on();
  const bool comes_back = recovered.boot != Boot{1} || !directory().is_whole();
  if (comes_back) world_.recorder.started(id_, recovered);
  wrapper_->start({.id = id_,
                   .nodes = world_.plan.nodes,
                   .cache_bytes = world_.tuning.cache_bytes,
                   .max_requests = world_.tuning.max_requests,
                   .rejoin = true,
                   .housekeeping_pause = world_.tuning.housekeeping_pause,
                   .omitted_rule = mutant.omitted_rule,
                   .nearest_first = world_.tuning.nearest_first},
                  std::move(recovered));
  schedule(up_to(random_, node::tick_period), [this] { keep_ticking(); });
  if (directory().damaged) verify_soon();
  if (comes_back) world_.on_moment(id_, Moment::started, id_);
}

void Machine::power_off() {
  if (!on()) return;
  add_statistics_to_coverage();
  if (directory().state != Directory::State::abandoned) world_.recorder.stopped(id_);
  disk_.power_off();
  wrapper_.reset();
  ++outages_;
  held_.clear();
  flush_scheduled_ = false;
  alarm_at_ = Duration::max();
  halt_after_steps_.reset();
}

void Machine::set_paused(bool paused) {
  const bool resumes = std::exchange(paused_, paused) && !paused;
  if (!resumes || !on()) return;
  for (const Work& work : std::exchange(held_, {})) work();
  flush_soon();
}

void Machine::set_halt(std::optional<std::uint32_t> after_steps) {
  if (!on() || after_steps == halt_after_steps_) return;
  halt_after_steps_ = after_steps;
  run([this, after_steps] { wrapper_->node().halt_processors(after_steps); });
}

void Machine::submit(Duration delay, Request request, node::ReplyHandler on_reply) {
  schedule(delay, [this, request = std::move(request), on_reply = std::move(on_reply)]() mutable {
    wrapper_->submit(std::move(request), std::move(on_reply));
  });
}

void Machine::receive(Peer from, PeerBatch batch) {
  run([this, from, batch = std::move(batch)]() mutable {
    world_.recorder.delivered(from.id, id_, batch);
    wrapper_->receive(from, batch);
  });
}

void Machine::connected(NodeId peer) {
  run([this, peer] { wrapper_->node().connected(peer); });
}

void Machine::add_statistics_to_coverage() const {
  if (!on()) return;
  const node::Statistics counted = statistics();
  world_.coverage[Situation::recovered] += counted.operations_recovered;
  world_.coverage[Situation::written_back] += counted.written_back_reads;
  world_.coverage[Situation::resent] += counted.resends;
  world_.coverage[Situation::widened] += counted.rounds_widened;
  world_.coverage[Situation::cache_miss] += counted.cache_misses;
  world_.coverage[Situation::caught_up] += counted.records_caught_up;
  world_.coverage[Situation::update_outbid] += counted.update_conflicts;
  world_.coverage[Situation::expired] += counted.keys_expired;
}

void Machine::send(NodeId to, PeerBatch& batch) {
  world_.audit.sent(id_, directory(), to, batch);
  world_.recorder.sent(id_, to, batch);
  announce_moments(to, batch);
  network_.send(id_, to, std::move(batch));
}

void Machine::announce_moments(NodeId to, const PeerBatch& batch) {
  const auto announce = [&](Moment moment) { world_.on_moment(id_, moment, to); };
  if (!std::ranges::all_of(batch.stores, &Store::write_back)) announce(Moment::storing);
  if (!batch.acknowledgements.empty()) announce(Moment::acknowledged);
  for (const Vote& vote : batch.votes) {
    const Audit::Grant grant = world_.audit.grant_in(to, vote);
    if (grant != Audit::Grant::none) announce(grant == Audit::Grant::promise ? Moment::promised : Moment::accepted);
  }
  if (batch.greeting &&
      std::exchange(reconciled_, batch.greeting->sweep.reconciled) < batch.greeting->sweep.reconciled) {
    announce(Moment::reconciled);
  }
}

void Machine::operation_finished(const Protocol& /*protocol*/, bool read, std::uint32_t steps) {
  std::uint32_t& most = read ? world_.most_steps.read : world_.most_steps.write;
  most = std::max(most, steps);
}

void Machine::disowned(const std::string& reason) {
  // An older copy that goes on hearing of its later self takes that for a running rival, and leaves it to an operator.
  if (directory().state == Directory::State::abandoned || directory().state == Directory::State::rolled_back) {
    return must_rejoin(reason);
  }
  throw InvariantError(fmt::format("node {} stopped for good, with no other in its place: {}", number_of(id_), reason));
}

void Machine::must_rejoin(const std::string& reason) {
  using enum Directory::State;
  if (directory().is_whole()) {
    throw InvariantError(fmt::format("node {} gave up a disk that was its own: {}", number_of(id_), reason));
  }
  if (directory().state == rolled_back) ++world_.coverage[Situation::rollback_noticed];
  if (directory().state == abandoned) ++world_.coverage[Situation::predecessor_retired];
  exit_after({}, true);
}

SimulatedDisk::Host Machine::disk_host() {
  return {.schedule = scheduler(),
          .on_failure = [this] { wrapper_->node().disk_failed("an injected fault"); },
          .on_tear = [this] { exit_after({}, false); },
          .on_damage =
              [this] {
                ++world_.coverage[Situation::damage_verified];
                exit_after(about(random_, world_.tuning.operation_time), true);
              }};
}

// As an operator would, sooner or later.
void Machine::verify_soon() {
  submit(about(random_, 3 * world_.tuning.operation_time), {.command = Verify{}}, [this](const Reply& reply) {
    if (reply.status != Status::ok) verify_soon();
  });
}

// In an event of its own, since the node that asks for it is still running.
void Machine::exit_after(Duration delay, bool sets_aside) {
  world_.events.after(delay, [this, sets_aside, outages = outages_] {
    if (outages != outages_) return;
    power_off();
    if (directory().state == Directory::State::abandoned) {
      world_.recorder.note(id_, "of the lost disk stops for good");
    } else if (sets_aside) {
      world_.recorder.note(id_, "sets its directory aside");
      disk_.set_aside();
    }
    on_exit_();
  });
}

Scheduler Machine::scheduler() {
  return [this](Duration delay, Work work) { schedule(delay, std::move(work)); };
}

void Machine::schedule(Duration delay, Work work) {
  if (!on()) return;
  world_.events.after(delay, [this, outages = outages_, work = std::move(work)]() mutable {
    if (outages == outages_) run(std::move(work));
  });
}

void Machine::run(Work work) {
  if (!on()) return;
  if (paused_) return held_.push_back(std::move(work));
  work();
  flush_soon();
}

// A busy node takes several events before it flushes, and may lose power in between.
void Machine::flush_soon() {
  if (flush_scheduled_) return;
  if (!random_.chance(world_.tuning.bursts)) return flush();
  flush_scheduled_ = true;
  world_.events.after(up_to(random_, world_.tuning.latency / 2), [this, outages = outages_] {
    if (outages != outages_) return;
    flush_scheduled_ = false;
    if (!paused_) flush();
  });
}

void Machine::flush() {
  wrapper_->node().flush();
  const Duration due = wrapper_->node().next_flush_due();
  if (due >= alarm_at_) return;
  alarm_at_ = due;
  schedule(std::max(due - now(), Duration()), [this, due] {
    if (alarm_at_ == due) alarm_at_ = Duration::max();
  });
}

void Machine::keep_ticking() {
  wrapper_->node().tick();
  schedule(node::tick_period, [this] { keep_ticking(); });
}

}  // namespace waitless::simulate
