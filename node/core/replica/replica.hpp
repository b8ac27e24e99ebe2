#pragma once

#include <functional>
#include <unordered_map>
#include <vector>

#include "node/core/context.hpp"
#include "node/core/replica/cache.hpp"
#include "node/core/replica/garbage_tally.hpp"

namespace waitless::node {

// This node's copies of the registers. It reports and acknowledges only what is synced, and gathers everything that
// arrives during one commit into the next. Commits are synced in order, so whatever is handed over first, be it a
// copy, a journal entry, the roster or the epochs, is on the disk no later than what follows it.
class Replica {
 public:
  Replica(Context& context, CommitCount commits)
      : context_(context), cache_(context.settings.cache_bytes), commits_(commits), fence_(context.epochs.fenced) {}

  // ---- What rounds ask of it

  void answer(NodeId from, Query& query);
  void keep(NodeId from, Store& store);

  // What is synced of the key, if that is known without asking the disk. The pointer holds until the next flush.
  const Cell* peek(const Bytes& key);

  // ---- For the acceptor, and for keeping replicas alike

  // Runs `action` once the key's cell is in memory, which may be at once. `bytes` is what the action holds meanwhile.
  template <typename Action>
  void with_cell(const Bytes& key, std::size_t bytes, Action action) {
    Cell* const cell = cell_in_memory(key);
    cell != nullptr ? action(*cell) : after_load(key, bytes, std::move(action));
  }

  // Runs `action` on each record and its cell, and ends when all that it changed is synced. It runs even if the caller
  // is cancelled.
  Task<> with_cells(std::vector<Record> records, std::function<void(Cell&, Record&)> action);

  // Counting what is not synced yet.
  Copy latest(const Cell& cell) const;
  Tag latest_tag(const Cell& cell) const;

  // Takes the copy unless the cell has one as late, and says which.
  bool accept_if_later(Cell& cell, Record& record);

  // Erases the key if its tag is still this one.
  void forget(Cell& cell, const Bytes& key, Tag tag);

  // Fills the cache after a start. Give it each record of one scan of the whole disk, before forgetting that record.
  void warm(const Record& record);
  void note_all_warmed() { cache_.note_all_offered(); }

  bool holds_every_record() const { return cache_.is_complete() && loading_.empty(); }
  const Cache& cache() const { return cache_; }

  // A message of an operation that began before the fence may carry a value whose tombstone is about to be forgotten.
  // Ask this when the message is applied, not when it arrives: it may have waited for its cell in between.
  bool is_fenced(Epoch stamp) const { return stamp < fence_ && context_.follows(Rule::fence); }

  // A disk slower than its peers' must not queue without limit. Past that, messages are dropped, and so sent again.
  bool is_congested() const;

  // ---- The rest of a commit

  void journal(JournalEntry entry) { open_.commit.journal.push_back(std::move(entry)); }
  void save(Roster roster) { open_.commit.roster = std::move(roster); }
  void save(Epochs epochs);

  // Runs `action` once all that has been handed over so far is synced, which may be at once.
  void after_sync(std::function<void()> action);
  Task<> synced();

  void flush();

  // ---- Figures

  CommitCount commits() const { return commits_; }
  GarbageTally& garbage() { return garbage_; }
  std::size_t backlog_bytes() const { return open_.bytes + running_.bytes + deferred_bytes_; }
  std::size_t cache_bytes() const { return cache_.bytes(); }

  // For how long the present commit has been under way.
  Duration sync_age() const { return running_.empty() ? Duration() : context_.now() - running_since_; }

 private:
  struct Acknowledgement {
    NodeId to{};
    RoundId round;
  };
  struct Group {
    Commit commit;
    std::vector<Cell*> cells;  // one for each record
    std::vector<Acknowledgement> acknowledgements;
    std::vector<std::function<void()>> afterwards;
    std::size_t bytes = 0;

    bool has_data() const { return !cells.empty() || !commit.journal.empty(); }
    bool empty() const { return !has_data() && !commit.roster && !commit.epochs; }
  };
  struct Deferred {
    std::function<void(Cell&)> action;
    std::size_t bytes = 0;
  };

  bool is_known_vacant(const Bytes& key) const { return cache_.is_complete() && !loading_.contains(key); }
  Cell* cell_in_memory(const Bytes& key);
  void after_load(const Bytes& key, std::size_t bytes, std::function<void(Cell&)> action);
  const Copy* unsynced(const Cell& cell) const;
  void answer(const Cell& cell, NodeId from, const Query& query);
  void keep(Cell& cell, NodeId from, Store& store);
  void accept(Cell& cell, Record& record);
  void tally(const Cell& cell, const Record& record);
  void loaded(const std::vector<Record>& records);
  void commit_synced();

  Context& context_;
  Cache cache_;
  Cell::Owner vacant_ = Cell::make({});  // stands for any key that is known to have no record
  CommitCount commits_;
  Epoch fence_;  // in force from when it is saved, so before it is synced and reported
  GarbageTally garbage_;
  Group open_;
  Group running_;
  Duration running_since_{};
  std::unordered_map<Bytes, std::vector<Deferred>> loading_;  // what waits for each key to come from the disk
  std::vector<Bytes> keys_to_load_;
  std::size_t deferred_bytes_ = 0;
};

// What a message about this key and value is taken to hold in memory.
inline std::size_t weight(const Bytes& key, const SharedValue& value = {}) {
  constexpr std::size_t message_overhead_bytes = 160;
  return message_overhead_bytes + key.size() + size_of(value);
}

}  // namespace waitless::node
