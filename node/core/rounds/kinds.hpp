#pragma once

#include <vector>

#include "node/core/rounds/rounds.hpp"

// The four things that a round can ask. Each refers to its key, which must outlive it.
namespace waitless::node {

// The latest copy among a quorum's replies, and the nodes known to have synced it.
struct QuorumResult {
  Copy copy;
  NodeSet holders;

  // A missing record has the zero tag, so it loses to any other.
  void merge(NodeId from, Copy& reported) {
    if (reported.tag > copy.tag)
      *this = {std::move(reported), NodeSet::only(from)};
    else if (reported.tag == copy.tag)
      holders.insert(from);
  }
};

// "What is your synced copy of this key?"
class QueryRound final : public Round {
 public:
  enum class Want : std::uint8_t { tag, value };

  QueryRound(const Caller& caller, const Bytes& key, Want want, Quorum quorum);

  QuorumResult take_result() { return {std::move(result_.copy), result_.holders & replied()}; }

 private:
  using Round::take;
  void ask(PeerBatch& batch, RoundId id, Epoch stamp) const override;
  bool take(NodeId from, Answer& answer) override;

  const Bytes& key_;
  Want want_;
  QuorumResult result_;
};

// "Keep this copy, unless you have a later one."
class StoreRound final : public Round {
 public:
  enum class Cause : std::uint8_t { write, write_back, update };

  // `holders` count as having replied, and must be too few.
  StoreRound(const Caller& caller, const Bytes& key, Copy copy, Quorum quorum, Cause cause = Cause::write,
             NodeSet holders = {});

 private:
  using Round::take;
  void ask(PeerBatch& batch, RoundId id, Epoch stamp) const override;
  bool take(NodeId /*from*/, RoundId& /*acknowledgement*/) override { return true; }
  NodeSet told_afterwards() const override;

  const Bytes& key_;
  Copy copy_;
  Cause cause_;
};

// A round whose replies are kept as they came.
template <typename Message>
class CollectingRound : public Round {
 public:
  template <typename Visit>
  void for_each_reply(Visit visit) {
    replied().for_each([&](NodeId node) { visit(node, replies_[index_of(node)]); });
  }

 protected:
  CollectingRound(const Caller& caller, Quorum quorum, Pace pace, std::size_t payload_bytes = 0)
      : Round(caller, quorum, pace, Reach::all_at_once, payload_bytes),
        replies_(caller.rounds.context().settings.nodes) {}

  using Round::take;
  bool take(NodeId from, Message& reply) final {
    replies_[index_of(from)] = std::move(reply);
    return true;
  }

 private:
  std::vector<Message> replies_;
};

// Paxos's prepare, or with a proposal, its accept.
class VoteRound final : public CollectingRound<Vote> {
 public:
  VoteRound(const Caller& caller, const Bytes& key, Ballot ballot, SharedValue proposal = {});

  // The round's own ballot if every reply granted it, and otherwise the rival's.
  Ballot highest_promised();

 private:
  void ask(PeerBatch& batch, RoundId id, Epoch stamp) const override;

  const Bytes& key_;
  Ballot ballot_;
  SharedValue proposal_;
};

// "What is the first page of your records in this range?"
class RangeRound final : public CollectingRound<RangeReply> {
 public:
  RangeRound(const Caller& caller, RangeRequest request, Quorum quorum)
      : CollectingRound(caller, quorum, Pace::scan), request_(std::move(request)) {}

 private:
  void ask(PeerBatch& batch, RoundId id, Epoch stamp) const override;

  RangeRequest request_;
};

}  // namespace waitless::node
