#pragma once

#include <utility>
#include <vector>

#include "node/core/operations/busy_keys.hpp"
#include "node/core/operations/requests.hpp"
#include "node/core/replica/acceptor.hpp"
#include "node/core/rounds/majority.hpp"
#include "node/core/stored_records.hpp"

namespace waitless::node {

// What a client is told of a copy's tag. Two equal versions mean that no write came between them.
Tag version_of(const Context& context, const Copy& copy, Epoch stamp);

// Conditional updates of `quorum` registers: Rystsov's CASPaxos for the agreement, and Gryff's tags (Burke, Cheng and
// Lloyd) to order its results among plain writes.
//
//   1. Prepare a ballot on a majority. Each reply has the accepted proposal and the plain copy.
//   2. The base is the latest of those copies, and of the copy in the proposal with the highest ballot.
//   3. Apply the waiting updates to it, and have a majority accept the result. If outbid, back off and start again.
//   4. Store the result on a majority like any write, and reply.
//
// Any majority will do, and only rival updates of the same key can delay one. A key's updates have a line of their
// own, so they never hold up its plain reads and writes.
class Updates {
 public:
  Updates(Rounds& rounds, Acceptor& acceptor, Requests& requests, Halting& halting)
      : context_(rounds.context()), rounds_(rounds), acceptor_(acceptor), requests_(requests), halting_(halting) {}

  void submit(Bytes key, Waiter waiter, Transform transform);

  // A read that first deletes the value if its deadline has passed.
  void read(const Bytes& key, Waiter waiter);

  void start_new() { proposers_.start_new(); }
  void expire(const TimeoutCause& cause);

  std::size_t busy() const { return proposers_.size(); }

 private:
  struct Pending {
    Waiter waiter;
    Transform transform;
    bool in_attempt = false;                        // it was here before the present attempt's prepare
    bool may_happen = false;                        // a change of its making has been proposed
    std::vector<std::pair<Ballot, Reply>> results;  // one for each attempt that applied it

    const Reply* result_under(const Ballot& ballot) const;
  };

  struct Proposer {
    std::vector<Pending> line;
    bool deletes_expired = false;  // in the present attempt
  };

  // What a majority's replies to a prepare come to.
  struct Prepared {
    Proposal base;
    QuorumResult plain;
    bool unpublished = false;  // the base is of a proposal, and later than every plain copy
  };

  Job serve(const Bytes& key, Proposer& proposer);
  Ballot next_ballot(const Bytes& key, Epoch stamp, Ballot rival, unsigned failures);
  Duration backoff(unsigned failures);

  // Returns the ballot if the updates are done, and otherwise the one that outbid it.
  Task<Ballot> attempt(Caller caller, const Bytes& key, Proposer& proposer, Ballot ballot);
  Prepared base_of(VoteRound& prepare) const;
  void apply(Proposer& proposer, Proposal& proposal, Ballot ballot, Epoch stamp, WallTime now);
  Reply apply(Pending& pending, Copy& copy, Epoch stamp, WallTime now);
  void change(Copy& copy, Content content) const;
  void answer(Proposer& proposer, Ballot ballot, std::uint32_t steps);

  Context& context_;
  Rounds& rounds_;
  Acceptor& acceptor_;
  Requests& requests_;
  Halting& halting_;
  std::size_t max_value_bytes_ = find_protocol("quorum").max_value_bytes;
  std::uint64_t ballots_made_ = 0;
  BusyKeys<Proposer> proposers_{std::bind_front(&Updates::serve, this)};
};

}  // namespace waitless::node
