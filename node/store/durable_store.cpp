#include "node/store/durable_store.hpp"

#include <algorithm>
#include <mutex>
#include <random>

#include "node/store/checkpointer.hpp"
#include "node/store/commit_log.hpp"
#include "node/store/filer.hpp"
#include "node/store/preparation.hpp"
#include "support/program/log.hpp"
#include "support/text/escape.hpp"

namespace waitless::node {
namespace {

// Runs `work`, and gives any failure as an InputError that names the directory.
template <typename Work>
void blaming_directory(const DataDirectory& directory, Work work) {
  try {
    work();
  } catch (const InputError&) {
    throw;
  } catch (const std::exception& error) {
    directory.refuse("cannot be used: " + printable(error.what()));
  }
}

}  // namespace

class DurableStore::Engine {
 public:
  explicit Engine(const StoreOptions& options)
      : directory(options.directory, DataDirectory::Access::write),
        checkpointer(options.directory, options.memory_bytes / 2) {}

  // RocksDB's threads call the checkpointer, and its thread calls RocksDB.
  ~Engine() { checkpointer.stop(); }

  void recover(const StoreOptions& options);
  void commit(const Commit& commit);
  bool empty_the_log();

  DataDirectory directory;
  Checkpointer checkpointer;
  std::optional<Tables> tables;
  std::optional<CommitLog> commit_log;
  std::optional<Filer> filer;  // its thread uses all of the above
  Recovered recovered;
  std::atomic<bool> upkeep_cancelled = false;

 private:
  void file_now(LogPosition position) {
    filer->begin_filing(position);
    filer->finish_filing();
  }

  std::mutex writing_;
  bool failed_ = false;
  Bytes encoded_;  // reused
};

void DurableStore::Engine::recover(const StoreOptions& options) {
  PreparedDirectory prepared = prepare(directory, options);
  Checkpoint& checkpoint = prepared.checkpoint;
  Owner& owner = checkpoint.label.owner;
  owner = {options.node, to_string(options.peers), Boot{number_of(owner.boot) + 1}};
  for (const TornEnd& torn : prepared.log.torn) directory.keep(torn);
  if (!checkpoint.sealed) {
    log::info("the last stop was not clean; replaying {} commits from the log",
              number_of(prepared.log.last) - number_of(checkpoint.flushed));
  }

  // Until the new checkpoint is written, the old one and its log stay as they are.
  tables.emplace(options, &checkpoint.tables, [this] { checkpointer.tables_changed(); });
  filer.emplace(*tables);
  const auto replay = [&](std::string_view bytes) {
    const Commit commit = decode_commit(bytes);
    checkpoint.state.apply(commit);
    filer->add(commit);
    if (filer->full()) filer->begin_filing(checkpoint.flushed);
  };
  const LogEnd end = read_log(
      directory.path(),
      {.salt = checkpoint.label.salt, .after = checkpoint.flushed, .reached = prepared.log.last, .commit = replay});
  checkpoint.flushed = checkpoint.reached = next(end.last);
  file_now(checkpoint.flushed);
  tables->flush();
  checkpoint.tables = tables->list();
  checkpoint.sealed = false;
  write_checkpoint(directory.path(), checkpoint);
  write_label(directory.path(), checkpoint.label);
  commit_log.emplace(directory.path(), checkpoint.label.salt, checkpoint.reached);

  std::random_device entropy;
  recovered = {.boot = owner.boot,
               .roster = checkpoint.state.roster,
               .journal = tables->journal(),
               .epochs = checkpoint.state.epochs,
               .commits = checkpoint.state.commits,
               .nonce = Nonce{std::uniform_int_distribution<std::uint64_t>(1)(entropy)}};
  checkpointer.start(*tables, *commit_log, std::move(checkpoint));
}

void DurableStore::Engine::commit(const Commit& commit) {
  const std::lock_guard lock(writing_);
  // What a failed write or sync left in the log is unknown, so nothing may follow it.
  if (std::exchange(failed_, true)) throw std::runtime_error("an earlier write failed");
  encode(commit, encoded_);
  commit_log->append(encoded_);
  checkpointer.committed(commit, commit_log->last());
  filer->add(commit);
  if (commit_log->segment_is_full()) {
    commit_log->roll();
    // Writes that collapse would never fill RocksDB's buffer.
    filer->begin_filing(commit_log->last(), [this] { checkpointer.flush_if_log_is_long(); });
    Bytes().swap(encoded_);
  } else if (filer->full()) {
    filer->begin_filing(commit_log->last());
  }
  failed_ = false;
}

// The next checkpoint then frees all commits so far. False after a failure.
bool DurableStore::Engine::empty_the_log() {
  {
    const std::lock_guard lock(writing_);
    if (std::exchange(failed_, true)) return false;
    file_now(commit_log->last());
    commit_log->roll_and_shrink();
    failed_ = false;
  }
  tables->flush();
  return true;
}

DurableStore::DurableStore(const StoreOptions& options) : engine_(std::make_unique<Engine>(options)) {
  blaming_directory(engine_->directory, [&] {
    try {
      engine_->recover(options);
    } catch (const Damage& damage) {
      refuse_damaged(options, damage.what());
    }
  });
}

DurableStore::~DurableStore() = default;

Recovered DurableStore::recovered() const { return engine_->recovered; }

void DurableStore::commit(const Commit& commit) { engine_->commit(commit); }

std::vector<Record> DurableStore::load(std::vector<Bytes> keys) const { return engine_->filer->load(std::move(keys)); }

Scan DurableStore::scan(const KeyRange& range, std::size_t max_bytes) const {
  return engine_->filer->scan(range, max_bytes);
}

void DurableStore::compact(Compaction compaction) {
  constexpr std::uint64_t overhead_bytes_per_key = 96;
  constexpr std::uint64_t slack_bytes = 2 << 20;
  const auto wasteful = [&](std::uint64_t log_bytes) {
    const std::uint64_t needed = compaction.live_bytes + overhead_bytes_per_key * engine_->tables->estimated_keys();
    return compaction.thorough || engine_->checkpointer.table_bytes() + log_bytes > 2 * needed + slack_bytes;
  };
  CommitLog& log = *engine_->commit_log;
  if (!wasteful(log.bytes_on_disk() + log.spare_bytes()) || !engine_->empty_the_log()) return;
  engine_->checkpointer.take_now(false);
  log.remove_spares();
  if (!wasteful(0)) return;
  engine_->tables->compact(engine_->upkeep_cancelled);
  engine_->checkpointer.take_now(false);
}

std::string DurableStore::verify() const { return printable(engine_->checkpointer.verify(engine_->upkeep_cancelled)); }

std::size_t DurableStore::cached_block_bytes() const { return engine_->tables->cached_block_bytes(); }

void DurableStore::cancel_upkeep() { engine_->upkeep_cancelled = true; }

void DurableStore::seal() {
  engine_->checkpointer.stop();
  const bool emptied = engine_->empty_the_log();
  engine_->tables->stop_background_work();
  if (!emptied) return;
  engine_->commit_log->sync_mark();
  engine_->checkpointer.take_now(true);
  engine_->commit_log->remove_spares();
}

void set_aside_store(const std::string& directory, const std::string& reason) {
  const DataDirectory locked(directory, DataDirectory::Access::write);
  blaming_directory(locked, [&] { locked.set_aside(reason); });
}

}  // namespace waitless::node
