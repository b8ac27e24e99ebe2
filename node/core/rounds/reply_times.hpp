#pragma once

#include <array>
#include <optional>

#include "node/core/quorum.hpp"
#include "support/text/units.hpp"
#include "transport/peer_messages.hpp"

namespace waitless::node {

// How long each node takes to reply to one kind of message, and from that, whom a round asks first and for how long.
// It is only a guess: a wrong one costs a round the time until it asks the rest, and nothing else.
class ReplyTimes {
 public:
  // Just enough nodes to meet the quorum together with `counted`. Of those that are about equally near it takes the
  // lowest ids. So all nodes of one site choose alike, and a read finds on its first try what a write left.
  NodeSet nearest(const Quorum& quorum, NodeSet counted, Duration now);

  // Of these nodes, the ones that have not been timed for a while, and should be asked although they are not needed.
  NodeSet out_of_date(NodeSet nodes, Duration now) const;

  // The time after which a reply from any of these is late.
  Duration patience(NodeSet asked) const;

  void note_asked(NodeSet nodes, RoundId round, Duration now);
  void note_reply(NodeId from, RoundId round, Duration now);

  // It has a new connection, so its past says nothing.
  void forget(NodeId node) { nodes_[index_of(node)] = {}; }

 private:
  struct Question {
    RoundId round;
    Duration asked_at{};
  };
  struct Record {
    Duration usual{};
    std::optional<Question> oldest_unanswered;
    std::optional<Duration> last_asked_at;

    // A node that has died looks further away with each moment.
    Duration distance(Duration now) const {
      return oldest_unanswered ? std::max(usual, now - oldest_unanswered->asked_at) : usual;
    }
  };

  void rank(const Quorum& quorum, Duration now);

  std::array<Record, max_nodes> nodes_;
  std::array<NodeId, max_nodes> ranking_{};
  std::optional<Duration> ranked_at_;
};

}  // namespace waitless::node
