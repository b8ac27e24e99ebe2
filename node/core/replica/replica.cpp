#include "node/core/replica/replica.hpp"

#include <utility>

#include "node/core/keys.hpp"

namespace waitless::node {

void Replica::answer(NodeId from, Query& query) {
  // A hosted register died with this node's earlier disk. Answering would make it read as never written.
  if (context_.was_replaced(context_.self()) && kind_of(query.key) == KeyKind::hosted_register &&
      context_.follows(Rule::lose_hosted)) {
    return;
  }
  if (const Cell* cell = peek(query.key)) return answer(*cell, from, query);
  if (is_congested()) return;
  after_load(query.key, weight(query.key), [this, from, query](const Cell& cell) { answer(cell, from, query); });
}

void Replica::answer(const Cell& cell, NodeId from, const Query& query) {
  if (is_fenced(query.stamp)) return;
  // Only the synced copy: a reader that hears one tag from a majority returns it without writing it back.
  const bool with_value = query.value_above && cell.tag() > *query.value_above;
  context_.to(from).answers.push_back({query.round, with_value ? cell.synced() : Copy{cell.tag()}});
}

void Replica::keep(NodeId from, Store& store) {
  if (is_congested()) return;
  const Record& record = store.record;
  if (Cell* cell = cell_in_memory(record.key)) return keep(*cell, from, store);
  after_load(record.key, weight(record.key, record.copy.value),
             [this, from, store](Cell& cell) mutable { keep(cell, from, store); });
}

// An acknowledgement promises only that every later answer from this node has this tag or a higher one. So a copy
// that loses to a later one is acknowledged too, as if it had been overwritten at once, but never before the copy that
// beat it is synced: a crash would break the promise.
void Replica::keep(Cell& cell, NodeId from, Store& store) {
  if (is_fenced(store.stamp)) return;
  const Tag tag = store.record.copy.tag;
  if (tag <= cell.tag()) return context_.to(from).acknowledgements.push_back(store.round);
  accept_if_later(cell, store.record);
  require(latest_tag(cell) >= tag, "a copy is acknowledged with the commit of one at least as late");
  Group& group = cell.place_in_open_commit != Place::none ? open_ : running_;
  group.acknowledgements.push_back({from, store.round});
  group.bytes += sizeof(Acknowledgement);
}

const Cell* Replica::peek(const Bytes& key) {
  const Cell* cell = cache_.find(key);
  return cell == nullptr && is_known_vacant(key) ? vacant_.get() : cell;
}

Cell* Replica::cell_in_memory(const Bytes& key) {
  Cell* cell = cache_.find(key);
  return cell == nullptr && is_known_vacant(key) ? &cache_.insert(key, {}) : cell;
}

void Replica::warm(const Record& record) {
  if (!loading_.contains(record.key)) cache_.offer(record);
}

void Replica::after_load(const Bytes& key, std::size_t bytes, std::function<void(Cell&)> action) {
  deferred_bytes_ += bytes;
  const auto [entry, first] = loading_.try_emplace(key);
  entry->second.push_back({std::move(action), bytes});
  if (!first) return;
  keys_to_load_.push_back(key);
  ++context_.statistics.cache_misses;
}

Task<> Replica::with_cells(std::vector<Record> records, std::function<void(Cell&, Record&)> action) {
  if (records.empty()) co_return;
  struct Work {
    std::vector<Record> records;
    std::function<void(Cell&, Record&)> action;
    std::function<void()> done;
    std::size_t left = records.size();
  };
  const Completion<> visited;
  const auto work = std::make_shared<Work>(std::move(records), std::move(action), visited.callback());
  for (Record& record : work->records) {
    with_cell(record.key, weight(record.key, record.copy.value), [work, &record](Cell& cell) {
      work->action(cell, record);
      if (--work->left == 0) work->done();
    });
  }
  co_await visited;
  co_await synced();
}

// Nothing writes a key while it is being loaded, since that needs its cell. So what comes back is not out of date.
void Replica::loaded(const std::vector<Record>& records) {
  for (const Record& record : records) {
    const auto waiting = loading_.extract(record.key);
    Cell& cell = cache_.insert(record.key, record.copy);
    for (const Deferred& deferred : waiting.mapped()) {
      deferred_bytes_ -= deferred.bytes;
      deferred.action(cell);
    }
  }
}

const Copy* Replica::unsynced(const Cell& cell) const {
  if (cell.place_in_open_commit != Place::none) return &open_.commit.records[number_of(cell.place_in_open_commit)].copy;
  if (cell.place_in_running_commit == Place::none) return nullptr;
  return &running_.commit.records[number_of(cell.place_in_running_commit)].copy;
}

Copy Replica::latest(const Cell& cell) const { return cell.has_unsynced() ? *unsynced(cell) : cell.synced(); }
Tag Replica::latest_tag(const Cell& cell) const { return cell.has_unsynced() ? unsynced(cell)->tag : cell.tag(); }

bool Replica::accept_if_later(Cell& cell, Record& record) {
  // The synced tag is the higher of the two while the key is being forgotten.
  if (record.copy.tag <= latest_tag(cell) || record.copy.tag <= cell.tag()) return false;
  tally(cell, record);
  accept(cell, record);
  return true;
}

void Replica::forget(Cell& cell, const Bytes& key, Tag tag) {
  // With nothing unsynced, no acknowledgement is waiting for the copy that goes.
  if (cell.tag() != tag || cell.has_unsynced()) return;
  Record erasure{key, {}};
  accept(cell, erasure);
  ++context_.statistics.records_forgotten;
}

void Replica::accept(Cell& cell, Record& record) {
  open_.bytes += weight(record.key, record.copy.value);
  if (cell.place_in_open_commit != Place::none) {
    Record& superseded = open_.commit.records[number_of(cell.place_in_open_commit)];
    open_.bytes -= weight(superseded.key, superseded.copy.value);
    superseded.copy = std::move(record.copy);
  } else {
    cell.place_in_open_commit = static_cast<Place>(open_.cells.size());
    open_.cells.push_back(&cell);
    open_.commit.records.push_back(std::move(record));
  }
}

void Replica::tally(const Cell& cell, const Record& record) {
  const Copy* const pending = unsynced(cell);
  const bool had_value = pending != nullptr ? pending->value != nullptr : cell.has_value();
  const WallTime old_deadline = pending != nullptr ? pending->deadline : cell.deadline();
  const KeyKind kind = kind_of(record.key);
  const bool is_new = latest_tag(cell) == Tag{};
  if (kind < KeyKind::quorum_register ? is_new : !record.copy.value && (is_new || had_value)) {
    garbage_.add_sweepable();
  }
  if (record.copy.deadline != no_deadline && record.copy.deadline != old_deadline) {
    garbage_.add_deadline(record.copy.deadline, context_.wall_time());
  }
}

bool Replica::is_congested() const {
  constexpr std::size_t max_backlog_bytes = 64 << 20;
  return backlog_bytes() > max_backlog_bytes;
}

void Replica::save(Epochs epochs) {
  require(epochs.fenced >= fence_, "a fence is never lowered");
  fence_ = epochs.fenced;
  open_.commit.epochs = epochs;
}

void Replica::after_sync(std::function<void()> action) {
  if (open_.empty() && running_.empty()) return action();
  Group& group = open_.empty() ? running_ : open_;
  group.afterwards.push_back(std::move(action));
  group.bytes += weight({});
}

Task<> Replica::synced() {
  const Completion<> done;
  after_sync(done.callback());
  co_await done;
}

void Replica::flush() {
  if (!keys_to_load_.empty()) {
    context_.environment.disk.load(std::exchange(keys_to_load_, {}),
                                   [this](const std::vector<Record>& records) { loaded(records); });
  }
  if (running_.empty() && !open_.empty()) {
    std::swap(running_, open_);
    for (Cell* cell : running_.cells) {
      cell->place_in_running_commit = std::exchange(cell->place_in_open_commit, Place::none);
    }
    // Peers sync this count as evidence. If that counted as well, two idle nodes would keep each other syncing.
    running_.commit.count = CommitCount{number_of(commits_) + (running_.has_data() ? 1 : 0)};
    running_since_ = context_.now();
    context_.environment.disk.commit(running_.commit, [this] { commit_synced(); });
  }
  cache_.trim();
}

void Replica::commit_synced() {
  Commit& commit = running_.commit;
  commits_ = commit.count;
  if (commit.epochs) context_.epochs = *commit.epochs;
  for (std::size_t index = 0; index < running_.cells.size(); ++index) {
    running_.cells[index]->place_in_running_commit = Place::none;
    cache_.set_synced(*running_.cells[index], commit.records[index].copy);
  }
  for (const auto& [to, round] : running_.acknowledgements) context_.to(to).acknowledgements.push_back(round);

  // Cleared in place, so that the vectors keep their capacity.
  commit.records.clear();
  commit.journal.clear();
  commit.roster.reset();
  commit.epochs.reset();
  running_.cells.clear();
  running_.acknowledgements.clear();
  running_.bytes = 0;
  for (const auto& action : std::exchange(running_.afterwards, {})) action();
}

}  // namespace waitless::node
