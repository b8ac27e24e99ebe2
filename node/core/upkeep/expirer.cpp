#include "node/core/upkeep/expirer.hpp"

#include <algorithm>
#include <span>

#include "node/core/checksums.hpp"
#include "node/core/keys.hpp"
#include "node/core/upkeep/record_walk.hpp"

namespace waitless::node {
namespace {

constexpr int pauses_until_overdue = 60;
constexpr std::size_t expiries_at_once = 512;
constexpr Duration expiry_timeout = std::chrono::seconds(10);

}  // namespace

Task<bool> Expirer::expire(NodeSet sharers) {
  // Keys that fall due later are left to the next pass, or this one might never end.
  const WallTime now = context_.wall_time();
  replica_.garbage().forget_deadlines();
  bool all_done = true;
  RecordWalk walk(context_, replica_, keys_of(KeyKind::quorum_register));
  std::vector<Bytes> due;
  while (!walk.done() && all_done) {
    const std::vector<const Cell*> page = co_await walk.next_page();
    for (const Cell* cell : page) {
      if (cell->deadline() <= now && is_our_share(*cell, sharers, now)) {
        due.emplace_back(cell->key());
      } else if (cell->deadline() != no_deadline) {
        replica_.garbage().add_deadline(cell->deadline(), now);
      }
    }
    if (due.size() < expiries_at_once && !walk.done()) continue;
    for (std::size_t first = 0; first < due.size() && all_done; first += expiries_at_once) {
      JobGroup expiries;
      for (const Bytes& key : std::span(due).subspan(first, std::min(expiries_at_once, due.size() - first))) {
        expiries.start(expire(key, all_done));
      }
      co_await expiries;
    }
    due.clear();
  }
  if (!all_done) replica_.garbage().add_deadline(now, now);
  co_return all_done;
}

bool Expirer::is_our_share(const Cell& cell, NodeSet sharers, WallTime now) const {
  const NodeSet before_us = sharers & NodeSet::all(index_of(context_.self()));
  const auto overdue = std::chrono::ceil<TimeToLive>(pauses_until_overdue * context_.settings.housekeeping_pause);
  return bucket_of(cell.key(), sharers.size()) == before_us.size() || cell.deadline() < now - overdue;
}

// An update, which tests the deadline again. A blind delete could erase a renewal that has been acknowledged since.
Job Expirer::expire(const Bytes& key, bool& all_done) {
  const Completion<Reply> replied;
  updates_.read(key, requests_.own_read(replied.callback(), expiry_timeout));
  const Reply reply = co_await replied;
  all_done = all_done && reply.status == Status::ok;
}

}  // namespace waitless::node
