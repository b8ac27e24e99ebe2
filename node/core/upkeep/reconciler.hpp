#pragma once

#include "node/core/keys.hpp"
#include "node/core/replica/ranges.hpp"
#include "node/core/rounds/kinds.hpp"

namespace waitless::node {

// Anti-entropy: takes from a peer whatever is later than this node's own, and moves only what differs. Catching up,
// rejoining, sweeping and verifying all use it. Each copy taken is no more than a message that arrived late.
//
// For each page of its own records, this node sends a checksum for each bucket of keys. The peer answers with summaries
// of its records in the buckets that differ, and this node fetches the later ones. Where it has no records, it asks for
// them whole.
class Reconciler {
 public:
  struct Differences {
    std::uint64_t records = 0;  // that this node has afterwards
    std::uint64_t behind = 0;
    std::uint64_t conflicting = 0;
  };

  explicit Reconciler(Rounds& rounds) : context_(rounds.context()), rounds_(rounds), replica_(rounds.replica()) {}

  // Each waits for the peers as long as it takes, and ends when what it took is synced. Several peers share one reading
  // of this node's records, and their differences add up.
  Task<Differences> take_all(NodeSet peers, KeyKind first, KeyKind last);

  // Takes the first page of `rest`, and moves its start past that.
  Task<> take_page(NodeSet peers, KeyRange& rest, PageSize size, Differences& found);

 private:
  struct Comparison;

  Job take_from(NodeId peer, Comparison& comparison, Differences& found);
  Task<std::vector<Record>> fetch_later(NodeId peer, const Scan& own, const RangeReply& summaries, Differences& found);
  Job fetch(NodeId peer, Record& record);

  Context& context_;
  Rounds& rounds_;
  Replica& replica_;
};

}  // namespace waitless::node
