#pragma once

#include <array>
#include <coroutine>
#include <cstdint>
#include <vector>

#include "node/core/context.hpp"
#include "node/core/replica/replica.hpp"
#include "node/core/rounds/recent_median.hpp"
#include "node/core/rounds/reply_times.hpp"
#include "node/core/rounds/steps.hpp"

namespace waitless::node {

class Rounds;

// The operation on whose behalf rounds are made.
struct Caller {
  Rounds& rounds;
  Epoch stamp = timeless;
  Steps* steps = nullptr;  // if each round trip is one of its steps
};

// One round trip to a quorum; await it. It ends with the first replies that suffice, from whichever members, so it
// needs no particular node. It is sent again until then. Destroying it withdraws it.
class Round {
 public:
  enum class Reach : std::uint8_t {
    all_at_once,
    // With Settings::nearest_first, only as many members as are needed, and the rest when a reply is late. To the
    // protocol that is no more than a delay of the messages to the rest, which it must survive anyway.
    nearest_first,
  };

  Round(const Round&) = delete;
  Round& operator=(const Round&) = delete;
  virtual ~Round();

  auto operator co_await() {
    struct Finished {
      Round* round;
      bool await_ready() const noexcept { return false; }
      void await_suspend(std::coroutine_handle<> caller) const { round->begin(caller); }
      void await_resume() const noexcept {}
    };
    return Finished{this};
  }

  NodeSet replied() const { return replied_; }

 protected:
  // What the replies wait for, which sets how soon a round is sent again.
  enum class Pace : std::uint8_t { memory, sync, scan };

  Round(const Caller& caller, Quorum quorum, Pace pace, Reach reach, std::size_t payload_bytes = 0)
      : caller_(caller), quorum_(quorum), pace_(pace), reach_(reach), payload_bytes_(payload_bytes) {}

  virtual void ask(PeerBatch& batch, RoundId id, Epoch stamp) const = 0;

  // Each says whether this kind of round has that kind of reply.
  virtual bool take(NodeId /*from*/, Answer& /*answer*/) { return false; }
  virtual bool take(NodeId /*from*/, RoundId& /*acknowledgement*/) { return false; }
  virtual bool take(NodeId /*from*/, Vote& /*vote*/) { return false; }
  virtual bool take(NodeId /*from*/, RangeReply& /*reply*/) { return false; }

  // The members that should get its message some time after its end, if they were never asked.
  virtual NodeSet told_afterwards() const { return {}; }

  const Caller& caller() const { return caller_; }
  void count_as_replied(NodeSet nodes) { replied_ = replied_ | nodes; }

 private:
  friend class Rounds;

  void begin(std::coroutine_handle<> caller);
  NodeSet awaited() const { return quorum_.members() - replied_; }

  Caller caller_;
  Quorum quorum_;
  Pace pace_;
  Reach reach_;
  std::size_t payload_bytes_;
  NodeSet replied_;
  NodeSet unasked_;
  RoundId id_;
  std::coroutine_handle<> waiting_;  // set while the round is open
  bool sent_ = false;
  bool overdue_ = false;
  Duration started_{};
  Duration late_at_{};  // when it asks the rest
  Duration retransmission_timeout_{};
  Duration resend_at_{};
};

// The open rounds of a node: it gives them their replies, and sends them again.
class Rounds {
 public:
  Rounds(Context& context, Replica& replica)
      : context_(context), replica_(replica), afterwards_(context.settings.nodes) {}

  Context& context() const { return context_; }
  Replica& replica() const { return replica_; }

  // Takes the replies in a batch. The callers of the rounds that these complete go on before it returns.
  void take_replies(NodeId from, PeerBatch& batch);

  // The node has a new disk. What its old one replied no longer counts, and its successor is asked.
  void discard_replies_of(NodeId node);

  // Sends the rounds whose first replies are late to the rest of their members.
  void widen_late();
  Duration next_late_at() const { return next_late_at_; }

  // Sends the messages that no round waits for. Gathering them lets their addressee sync once for many.
  void send_afterwards();

  void resend_overdue();
  void resend_to(NodeId node);

  // Stores a copy at whichever nodes it reaches, and waits for nothing.
  void send_once(const Record& record);

  // The nodes that overdue rounds were waiting for at the last resend_overdue().
  NodeSet awaited() const { return awaited_; }
  std::size_t open() const { return slots_.size() - free_slots_.size(); }
  Duration usual_sync_round() const { return sync_rounds_.get(); }

 private:
  friend class Round;

  template <typename Message>
  void take(NodeId from, RoundId id, Message& reply);

  RoundId next_id(std::size_t slot);
  void open(Round& round);
  void note_duration(const Round& round);
  void send_first(Round& round);
  NodeSet first_to_ask(Round& round);
  void send(Round& round, NodeSet nodes);
  ReplyTimes& reply_times(Round::Pace pace) { return reply_times_.at(number_of(pace)); }
  void close(Round& round) noexcept;

  Context& context_;
  Replica& replica_;
  std::vector<Round*> slots_;  // a serial's low bits are its slot
  std::vector<std::size_t> free_slots_;
  std::uint64_t rounds_begun_ = 0;
  std::array<Duration, 3> usual_duration_{};  // by pace
  std::array<ReplyTimes, 2> reply_times_;     // likewise; scans go to all at once
  Duration next_late_at_ = Duration::max();   // no later than any round's
  std::vector<PeerBatch> afterwards_;         // for each node
  NodeSet awaited_;
  RecentMedian sync_rounds_;
  bool batch_sampled_ = false;
};

}  // namespace waitless::node
