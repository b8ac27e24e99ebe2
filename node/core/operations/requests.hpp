#pragma once

#include <functional>
#include <string>
#include <vector>

#include "node/core/context.hpp"

namespace waitless::node {

// A request, from its arrival to its reply.
struct Waiter {
  const Protocol* protocol = nullptr;  // null if the node made the request itself
  RequestKind kind = RequestKind::read;
  Operation operation;
  WallTime expires = no_deadline;  // the deadline of the value that it writes
  ValueKind value_kind = ValueKind::string;
  ReplyHandler on_reply;
  Duration arrived{};
  Duration timeout_at{};
  Duration give_up_at = Duration::max();  // see Request::give_up_after
  std::size_t bytes = 0;

  bool reads() const { return kind == RequestKind::read; }

  // `may_happen` is whether its effect is out of this node's hands.
  bool is_over(Duration now, bool may_happen) const { return timeout_at <= now || (!may_happen && give_up_at <= now); }
};

// Says why requests are timing out.
using TimeoutCause = std::function<std::string()>;

// Accounts for the clients' requests inside the node.
class Requests {
 public:
  explicit Requests(Context& context) : context_(context) {}

  Waiter admit(const Protocol& protocol, RequestKind kind, Request& request, ReplyHandler on_reply);

  // A read that the node makes for itself. It counts against no limit.
  Waiter own_read(ReplyHandler on_reply, Duration timeout) const;

  void reply(Waiter& waiter, const Reply& reply);
  void refuse(Waiter& waiter, Status status, std::string reason);

  // `unavailable` promises that the request never happens, so that the client may send it elsewhere.
  void time_out(Waiter& waiter, bool may_happen, const TimeoutCause& cause) {
    refuse(waiter, may_happen ? Status::unknown : Status::unavailable, cause());
  }

  bool over_limit() const {
    return count_ > context_.settings.max_requests || bytes_ > context_.settings.max_request_bytes;
  }
  std::size_t count() const { return count_; }

 private:
  Context& context_;
  std::size_t count_ = 0;
  std::size_t bytes_ = 0;
};

// The requests at one processor. Each of its operations serves all that were waiting when it began and are of the
// oldest one's kind. So a request waits for one operation of each kind at most, however many clients there are.
//
// A request never joins an operation that has begun: that one may already have looked at the registers, and so miss a
// write that ended before the request arrived.
class WaitingLine {
 public:
  void join(Waiter&& waiter) { waiters_.push_back(std::move(waiter)); }
  bool empty() const { return waiters_.empty(); }
  bool serving() const { return served_ > 0; }
  bool committed() const { return committed_; }

  RequestKind begin_service();

  // One operation with the effect of all those served. From here on they may happen, whatever their timeouts.
  Operation commit_to_operation(Operator fold);

  // Of writes that are combined, the one whose value stands.
  const Waiter& last_served() const { return waiters_[served_ - 1]; }

  void finish_service(Requests& requests, const Reply& reply);

  // Ends the service without a reply.
  std::vector<Waiter> take_served();

  // Answers the requests whose time is up.
  void expire(Requests& requests, Duration now, const TimeoutCause& cause);

  // Whether there are requests being served, and each would rather try another node than wait on.
  bool all_served_give_up(Duration now) const;

  void refuse_all(Requests& requests, const std::string& reason);

 private:
  std::vector<Waiter> waiters_;  // those being served come first
  std::size_t served_ = 0;
  bool committed_ = false;
};

}  // namespace waitless::node
