#pragma once

#include "node/core/membership/rejoin.hpp"
#include "node/core/operations/paper_objects.hpp"
#include "node/core/upkeep/care.hpp"
#include "node/core/upkeep/catch_up.hpp"
#include "node/core/upkeep/housekeeping.hpp"

namespace waitless::node {

// The parts of a node, each of which knows only those above it here, and the routing of events among them.
struct Node::Parts {
  Parts(const Settings& settings, Environment environment, Recovered recovered);

  // ---- admission.cpp: from a client to the part that serves it
  void admit(Request& request, Transform transform, ReplyHandler on_reply);
  bool may_dispatch(const Request& request, const Waiter& waiter) const;
  void dispatch(Request& request, Transform&& transform, Waiter&& waiter);
  void dispatch_early_requests();
  void expire_early_requests(const TimeoutCause& cause);
  std::optional<std::string> upgrade_needed_by(const Request& request) const;

  // ---- parts.cpp: from peers, the clock and the disk
  void receive(Peer from, PeerBatch& batch);
  void deliver(NodeId from, PeerBatch& batch);
  void replaced(NodeId node);
  void follow_membership();
  void tick();
  void flush();
  void work_locally();
  void send_batches();
  Job stop(std::function<void()> stopped);

  bool disk_is_stuck() const;
  bool all_upgraded() const { return (context.everyone() - membership.upgraded()).empty(); }
  NodeSet voters() const;
  NodeSet sources() const { return membership.voting() ? presence.in_reach() & membership.upgraded() : NodeSet(); }

  // Why the node cannot serve; empty if it can.
  std::string problem() const;
  std::string timeout_cause() const;

  Context context;
  std::vector<JournalEntry> interrupted;  // the operations to finish once the node votes

  // What this node holds for others.
  Replica replica;
  Acceptor acceptor{context, replica};
  RangeServer range_server{context};

  // Who the others are.
  Presence presence{context};
  Membership membership;

  // What it asks of them, for its clients.
  Halting halting;
  Rounds rounds{context, replica};
  Requests requests{context};
  Updates updates{rounds, acceptor, requests, halting};
  QuorumRegisters quorum_registers{rounds, requests, halting, updates};
  PhysicalRegisters physical_registers{rounds};
  ReplicatedJournals journals{context, physical_registers};
  PaperObjects paper_objects{{context, replica, physical_registers, journals, requests, halting}};
  Lister lister{rounds, requests, quorum_registers};

  // And for the upkeep of the data.
  Reconciler reconciler{rounds};
  CatchUp catch_up{context, reconciler};
  Sweeper sweeper{context, replica, reconciler};
  Expirer expirer{context, replica, updates, requests};
  Housekeeping housekeeping{context, replica, sweeper, expirer};
  Rejoin rejoin{{context, replica, membership, presence, reconciler, journals}, interrupted};
  Care care{{context, requests, membership, presence, lister, reconciler, sweeper, expirer}};

  // A request that arrives before the node votes waits here: its tags and rounds would need the node's generation.
  struct EarlyRequest {
    Request request;
    Transform transform;
    Waiter waiter;
  };
  std::vector<EarlyRequest> early_requests;

  bool serving = false;       // it has voted in this boot
  bool heard_a_peer = false;  // in this boot, by a heartbeat, which has the evidence against an older copy
  bool disk_failed = false;
  bool disk_was_stuck = false;
  NodeSet last_voters;
  SweepReport last_report;
  PeerBatch to_self;
  Job stopping;
};

}  // namespace waitless::node
