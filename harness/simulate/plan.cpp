#include "harness/simulate/plan.hpp"

#include <algorithm>

#include "registers/execution.hpp"

namespace waitless::simulate {
namespace {

Parameters draw_parameters(Random& random, const Plan& plan) {
  Parameters parameters;
  parameters.values = static_cast<std::uint32_t>(random.between(2, 9));
  parameters.binary_values = static_cast<std::uint32_t>(random.between(2, parameters.values));
  parameters.writer = node_at(random.below(plan.nodes));
  parameters.fold = one_of(random, {Operator::sum, Operator::sum, Operator::minimum, Operator::maximum});
  return relevant_parameters(*plan.protocol, parameters);
}

// How often a read by itself waits for the network. Steps that go at once count as one, so the bound does not tell.
std::int64_t waits_of_a_read(const Construction& construction) {
  const std::vector<Processor>& processors = construction.layout().processors;
  const auto reader = std::ranges::find_if(processors, &Processor::reads);
  std::vector<Bytes> registers(construction.layout().registers.size());
  std::int64_t waits = 0;
  Execution read(construction, processor_at(static_cast<std::size_t>(reader - processors.begin())), Read{});
  for (; !read.done(); read.resume(), ++waits) {
    if (read.step().kind == StepKind::write) ++waits;  // for its journal
    for (auto& [target, content] : read.step().accesses) {
      if (read.step().kind == StepKind::write) registers[index_of(target)] = content;
      content = registers[index_of(target)];
    }
  }
  return waits;
}

std::int64_t usual_round_trips(const Plan& plan, const Parameters& parameters) {
  if (plan.protocol->family == Family::quorum) return 2;
  return 2 + waits_of_a_read(*plan.protocol->make({plan.nodes, plan.nodes}, parameters));
}

load::Mix draw_mix(Random& random, const Plan& plan) {
  using enum load::Mix;
  const load::Mix drawn = one_of(random, {plain, plain, plain, mixed, mixed, mixed, mixed, mixed, cas, increment});
  return plan.protocol->family == Family::quorum ? plan.mix.value_or(drawn) : plain;
}

Tuning::Holds draw_holds(Random& random, Duration operation_time) {
  return {.queries = one_of(random, {0.0, 0.0, 0.2}),
          .stores = one_of(random, {0.0, 0.2, 0.5}),
          .prepares = one_of(random, {0.0, 0.3}),
          .accepts = one_of(random, {0.0, 0.3, 0.6}),
          .heartbeats = one_of(random, {0.0, 0.0, 0.02}),
          .lost = one_of(random, {0.0, 0.5, 1.0}),
          .longest = operation_time * one_of(random, {3, 10, 30})};
}

}  // namespace

Random random_stream(Seed seed, Stream stream, std::size_t index) {
  const std::uint64_t name = std::uint64_t{number_of(stream) + 1U} << 32 | index;
  return Random(Seed{Random(seed).next() ^ Random(Seed{name}).next()});
}

Tuning::Tuning(const Plan& plan) {
  using namespace std::chrono_literals;
  Random random = random_stream(plan.seed, Stream::tuning);
  parameters = draw_parameters(random, plan);
  step_bound = waitless::step_bound(*plan.protocol, {plan.nodes, plan.nodes}, parameters);

  latency = one_of(random, {100us, 500us, 1000us, 4000us, 4000us});
  sync_time = one_of(random, {100us, 1000us, 4000us});
  operation_time = usual_round_trips(plan, parameters) * (3 * latency + sync_time);
  stragglers = one_of(random, {0.0, 0.01, 0.05, 0.15});
  bursts = one_of(random, {0.0, 0.2, 0.8});
  echoes = random.chance(0.5);
  new_cluster = random.chance(0.1);
  cache_bytes = one_of<std::size_t>(random, {0, 1 << 10, 32 << 20, 32 << 20});
  max_requests = random.chance(0.05) ? 2 : 1000;

  timeout = operation_time * one_of(random, {1, 3, 10, 30});
  think_time = operation_time * one_of(random, {0, 1, 4}) / 4;
  reads = one_of(random, {0.3, 0.5, 0.7, 0.9});
  deletes = plan.protocol->kind == ObjectKind::small_register ? 0 : one_of(random, {0.0, 0.0, 0.1});
  single_writers = plan.protocol->kind == ObjectKind::small_register || random.chance(0.5);
  value_bytes = random.chance(0.05) ? 200 : 0;

  const bool quorum = plan.protocol->family == Family::quorum;
  mix = draw_mix(random, plan);
  just_upgraded = random.chance(0.1) && mix == load::Mix::plain;
  page_bytes = random.chance(0.7) ? SIZE_MAX : quorum ? 0 : 4 << 10;
  give_up_after = random.chance(0.2) ? timeout / 3 : Duration();
  replays = one_of(random, {0.0, 0.0, 0.02, 0.2});
  if (random.chance(quorum ? 0.5 : 0.2)) {
    holds = draw_holds(random, operation_time / usual_round_trips(plan, parameters) * 2);
    timeout = std::max(timeout, one_of(random, {Duration(), 2 * holds.longest}));
  }

  nearest_first = random_stream(plan.seed, Stream::tuning, 1).chance(0.7);

  // Only `quorum` makes garbage.
  housekeeping_pause = 5s;
  reclaims_before_reading = true;
  if (!quorum) return;
  reclaims_before_reading = random.chance(0.7);
  if (random.chance(0.5)) administration_pause = operation_time * one_of(random, {3, 10});
  if (random.chance(0.5)) housekeeping_pause = operation_time * one_of(random, {1, 5});
  if (random.chance(0.3)) {
    burst = one_of<std::size_t>(random, {8, 20});
    longest_rest = 30 * operation_time;
    deletes = one_of(random, {0.3, 0.6});
  }
}

Duration up_to(Random& random, Duration most) {
  return Duration(random.below(static_cast<std::uint64_t>(most.count()) + 1));
}

Duration about(Random& random, Duration usual, double stragglers) {
  const Duration time = usual / 2 + up_to(random, usual);
  return random.chance(stragglers) ? time * (1 << random.between(1, 6)) : time;
}

}  // namespace waitless::simulate
