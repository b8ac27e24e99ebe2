#include "node/store/preparation.hpp"

#include <fmt/core.h>

#include <random>

#include "node/core/node.hpp"
#include "node/store/commit_log.hpp"
#include "node/store/stopped_store.hpp"
#include "node/store/tables.hpp"
#include "support/program/log.hpp"
#include "support/text/escape.hpp"

namespace waitless::node {
namespace {

std::uint64_t random_word() {
  std::random_device entropy;
  return std::uniform_int_distribution<std::uint64_t>(1)(entropy);
}

void check_owner(const DataDirectory& directory, const StoreOptions& options, const Owner& owner) {
  const std::vector<Address> peers = parse_addresses(owner.peers);
  if (owner.node != options.node) {
    directory.refuse(fmt::format("belongs to node {}, not node {}", number_of(owner.node), number_of(options.node)));
  }
  if (peers.size() != options.peers.size()) {
    directory.refuse(fmt::format("belongs to a cluster of {} ({}), but --peers lists {}. Membership is fixed",
                                 peers.size(), printable(owner.peers), options.peers.size()));
  }
  if (peers != options.peers && !options.accept_new_peers) {
    directory.refuse(fmt::format(
        "belongs to another cluster, with the peers {}. If the same nodes have only moved, pass --accept-new-peers",
        printable(owner.peers)));
  }
}

std::optional<Owner> owner_despite_damage(const DataDirectory& directory) {
  const auto attempt = [](const auto& read) -> std::optional<Owner> {
    try {
      return read();
    } catch (const Damage&) {
      return std::nullopt;
    }
  };
  std::optional<Owner> owner = attempt([&] { return read_checkpoint(directory.path()).label.owner; });
  if (!owner) owner = attempt([&] { return read_label(directory.path()).owner; });
  if (!owner && std::filesystem::exists(directory.path() / layout::format_1_database)) {
    owner = attempt([&] { return StoppedStore(directory, StoppedStore::AtDamage::go_on).owner(); });
    std::filesystem::remove_all(directory.path() / layout::scratch);
  }
  return owner;
}

// Writes a store that has had no commit yet, with all that `source` holds.
void write_store(const StoreOptions& options, const Owner& owner, const Roster& roster, StoppedStore* source) {
  Tables tables(options, nullptr, [] {});
  RecentChanges changes;
  if (source != nullptr) {
    changes.add({.journal = source->journal()});
    while (std::optional<Record> record = source->next()) {
      changes.add({.records = {std::move(*record)}});
      if (!changes.full()) continue;
      tables.file(changes, {});
      changes.clear();
    }
  }
  tables.file(changes, {});
  tables.flush();
  const Label label{owner, LogSalt{random_word()}};
  const CommitLog log(options.directory, label.salt, {});
  write_label(options.directory, label);
  write_checkpoint(options.directory, {.label = label, .sealed = true, .state = {roster}, .tables = tables.list()});
}

void create(const DataDirectory& directory, const StoreOptions& options) {
  Roster roster{std::vector<Identity>(options.peers.size())};
  // This is what keeps a crash between setting aside and creating from yielding a directory that could form a cluster.
  if (directory.has_set_aside()) {
    roster.standing = Standing::joining;
    roster.successor = Identity{random_word()};
  } else {
    roster.identities.at(index_of(options.node)) = Identity{random_word()};
  }
  directory.create([&] { write_store(options, {options.node, to_string(options.peers), Boot{0}}, roster, nullptr); });
}

void migrate(const DataDirectory& directory, const StoreOptions& options) {
  directory.migrate([&] {
    StoppedStore source(directory, StoppedStore::AtDamage::stop);
    const Owner owner = source.owner().value_or(Owner{});
    check_owner(directory, options, owner);
    log::info("migrating {} from data format 1 to {}", in_quotes(options.directory), data_format);
    write_store(options, owner, source.roster().value_or(Roster{}), &source);
    for (const TornEnd& torn : source.torn()) directory.keep(torn);
  });
}

PreparedDirectory prepare_unless_damaged(const DataDirectory& directory, const StoreOptions& options) {
  const std::optional<int> format = directory.format();
  if (!format) create(directory, options);
  if (format == 1) migrate(directory, options);

  Checkpoint checkpoint = read_checkpoint(directory.path());
  check_owner(directory, options, checkpoint.label.owner);
  if (starts_of(Boot{number_of(checkpoint.label.owner.boot) + 1}) == 0) throw Damage("it has no boot numbers left");
  LogEnd log = read_log(directory.path(), {checkpoint.label.salt, checkpoint.flushed, checkpoint.reached});
  for (const TableFile& file : checkpoint.tables.files) check_table_file(directory.path(), file);
  directory.remove_earlier_format();
  // Its files are right as they are, but that release would take a reused segment of the log for damage.
  if (format == 2) directory.raise_format();
  return {std::move(checkpoint), std::move(log)};
}

}  // namespace

PreparedDirectory prepare(const DataDirectory& directory, const StoreOptions& options) {
  try {
    return prepare_unless_damaged(directory, options);
  } catch (const Damage& damage) {
    if (const std::optional<Owner> owner = owner_despite_damage(directory)) check_owner(directory, options, *owner);
    if (!options.rejoin || options.peers.size() < least_nodes_to_rejoin) refuse_damaged(options, damage.what());
    directory.set_aside(fmt::format("it is damaged ({})", damage.what()));
  }
  return prepare_unless_damaged(directory, options);
}

void refuse_damaged(const StoreOptions& options, const std::string& damage) {
  const char* cure = options.peers.size() >= least_nodes_to_rejoin
                         ? "Start it with --rejoin, which sets these files aside and copies the data from its peers. "
                           "If no majority of the nodes is whole"
                         : "A cluster of fewer than three nodes cannot replace a disk. To move to a new cluster";
  throw DamagedDirectory(fmt::format(
      "the data directory '{}' is damaged ({}). It may have lost writes that it acknowledged, so this node must not "
      "vote. {}, salvage what is left with `waitless backup FILE --data-dir DIR...`",
      printable(options.directory), printable(damage), cure));
}

}  // namespace waitless::node
