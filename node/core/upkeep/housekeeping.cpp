#include "node/core/upkeep/housekeeping.hpp"

#include <algorithm>

#include "node/core/upkeep/record_walk.hpp"

namespace waitless::node {
namespace {

constexpr std::uint64_t records_for_each_of_garbage = 8;

// Less garbage than that goes too, once the work would take a thousandth of the time since it was last done.
constexpr int rest_for_each_of_work = 1000;
constexpr int least_pauses_for_a_little = 12;

}  // namespace

void Housekeeping::tick(NodeSet updaters) {
  GarbageTally& garbage = replica_.garbage();
  if (!updaters.empty() && is_due(expiries_, garbage.expired(context_.wall_time()))) start(expiries_, expire(updaters));
  if (surveys_.job.running()) return;
  if (sweeper_.awaits_purge() ||
      (!census_ && context_.now() - surveys_.ended >= context_.settings.housekeeping_pause)) {
    start(surveys_, survey());
  } else if (!sweeper_.under_way() && is_due(surveys_, garbage.sweepable())) {
    sweeper_.ask_for_sweep();
  }
}

bool Housekeeping::is_due(const Chore& chore, std::uint64_t garbage) const {
  const Duration pause = context_.settings.housekeeping_pause;
  const Duration rest = context_.now() - chore.ended;
  if (garbage == 0 || !census_ || chore.job.running() || rest < pause) return false;
  return garbage * records_for_each_of_garbage >= census_->records ||
         rest >= std::max(least_pauses_for_a_little * pause, rest_for_each_of_work * chore.took);
}

void Housekeeping::start(Chore& chore, Job job) {
  chore.job = std::move(job);
  chore.job.start([this, &chore, began = context_.now()] {
    chore.ended = context_.now();
    chore.took = chore.ended - began;
  });
}

Job Housekeeping::expire(NodeSet updaters) { co_await expirer_.expire(updaters); }

Job Housekeeping::survey() {
  // The synced epoch: after a crash this node must not report an earlier one than it forgot records by.
  const Epoch settled = context_.epochs.settled;
  const bool purges = sweeper_.awaits_purge();
  replica_.garbage().forget_sweepable();
  Census census;
  RecordWalk walk(context_, replica_, keys_of(KeyKind::accepted, KeyKind::hosted_register));
  // Only surveys forget, and this one has yet to begin, so no page of it can bring back a record that has gone.
  if (!census_) walk.warm_the_cache();
  while (!walk.done()) {
    const std::vector<const Cell*> page = co_await walk.next_page();
    co_await survey_page(page, settled, census);
    // Nobody waits for the first survey after a start.
    if (!walk.done() && !purges) co_await context_.sleep(tick_period);
  }
  replica_.note_all_warmed();
  if (purges) {
    const Completion<> compacted;
    context_.environment.disk.compact({census.bytes, sweeper_.wants_compaction(settled)}, compacted.callback());
    co_await compacted;
    sweeper_.note_purged(settled);
  }
  census_ = census;
}

Task<> Housekeeping::survey_page(const std::vector<const Cell*>& page, Epoch settled, Census& census) {
  const WallTime now = context_.wall_time();
  std::vector<Record> forgettable;
  for (const Cell* cell : page) {
    if (sweeper_.may_forget(*cell, settled)) {
      forgettable.push_back({Bytes(cell->key()), {cell->tag()}});
      continue;
    }
    census.bytes += cell->key().size() + cell->value_bytes();
    const bool is_sweepable = !cell->has_value() || kind_of(cell->key()) == KeyKind::accepted;
    if (is_sweepable) replica_.garbage().add_sweepable();
    if (!is_sweepable) ++census.records;
    // The tally has the deadlines of all that was written since the start.
    if (!census_ && cell->deadline() != no_deadline) replica_.garbage().add_deadline(cell->deadline(), now);
  }
  std::function<void(Cell&, Record&)> forget = [&replica = replica_](Cell& cell, const Record& record) {
    replica.forget(cell, record.key, record.copy.tag);
  };
  co_await replica_.with_cells(std::move(forgettable), std::move(forget));
}

}  // namespace waitless::node
