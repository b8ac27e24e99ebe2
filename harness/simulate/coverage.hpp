#pragma once

#include <array>
#include <cstdint>
#include <map>
#include <string_view>

#include "harness/chaos/faults.hpp"

namespace waitless::simulate {

// Situations that runs must reach for their passing to mean anything.
enum class Situation : std::uint8_t {
  aimed_fault,
  commit_lost,   // under way when the power went
  commit_kept,   // likewise
  stale_reply,   // reached a later boot than the one that asked
  outlived,      // a message arrived after its connection had broken
  recovered,     // an interrupted operation was taken up after a restart
  written_back,  // a `quorum` read took a second round
  resent,        // a round
  cache_miss,
  caught_up,        // a record
  overloaded,       // a request was refused
  served_in_fault,  // an operation finished while faults stood still
  held,             // a message, while later ones passed
  replayed,         // a batch came again, long afterwards
  commit_torn,
  commit_hung,
  commit_failed,
  disk_lost,         // wiped, rolled back or damaged
  second_disk_lost,  // while another node was still without its data
  rollback_noticed,  // the node set its directory aside
  damage_verified,   // it was found by a request to verify, and not at a start
  copy_interrupted,  // a newcomer lost power with some of the data copied
  rejoined,
  predecessor_served,  // an operation finished at a node whose disk had been given up for lost
  predecessor_retired,
  hosted_refused,  // a request for an object that was lost with a disk
  update_applied,
  update_refused,  // its condition was false
  update_outbid,
  plain_beside_update,  // a read or write finished while an update of its key was in flight
  expired,              // a key
  swept,                // a node settled an epoch before the faults had ended
  tombstone_forgotten,  // likewise before they had ended
  listed,
  widened,  // a round asked the rest, as the nearest majority was late
};

inline constexpr auto situation_names = std::to_array<std::string_view>({
    "aimed_faults",
    "commits_lost",
    "commits_kept",
    "stale_replies",
    "messages_outlived",
    "operations_recovered",
    "reads_written_back",
    "rounds_resent",
    "cache_misses",
    "records_caught_up",
    "requests_refused",
    "served_in_standstill",
    "messages_held",
    "batches_replayed",
    "commits_torn",
    "commits_hung",
    "commits_failed",
    "disks_lost",
    "second_disks_lost",
    "rollbacks_noticed",
    "damage_verified",
    "copies_interrupted",
    "rejoins",
    "served_by_predecessors",
    "predecessors_retired",
    "lost_objects_refused",
    "updates_applied",
    "conditions_failed",
    "updates_outbid",
    "plain_beside_updates",
    "keys_expired",
    "epochs_settled",
    "tombstones_forgotten",
    "listings",
    "rounds_widened",
});
static_assert(situation_names.size() == number_of(Situation::widened) + 1);

// What happened in one run, or in many.
struct Coverage {
  std::uint64_t ok = 0;
  std::uint64_t unknown = 0;
  std::uint64_t failed = 0;
  std::uint64_t events = 0;
  Duration simulated_time{};
  std::map<chaos::FaultKind, std::uint64_t> faults;
  std::array<std::uint64_t, situation_names.size()> situations{};

  std::uint64_t& operator[](Situation situation) { return situations.at(number_of(situation)); }

  void add(const Coverage& other) {
    ok += other.ok;
    unknown += other.unknown;
    failed += other.failed;
    events += other.events;
    simulated_time += other.simulated_time;
    for (const auto& [kind, count] : other.faults) faults[kind] += count;
    for (std::size_t index = 0; index < situations.size(); ++index) situations[index] += other.situations[index];
  }
};

}  // namespace waitless::simulate
