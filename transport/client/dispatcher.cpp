#include "transport/client/dispatcher.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "support/base/errors.hpp"
#include "transport/wire/codec.hpp"

namespace waitless {
namespace {

constexpr Duration longest_timeout = std::chrono::days(30);

Slot slot_in(wire::RequestId id) { return static_cast<Slot>(number_of(id)); }

// What would make the node close the connection, and with it fail other calls.
std::optional<std::string> flaw_in(const Request& request) {
  const auto* write = std::get_if<WriteFields>(&request.operation);
  if (write && write->fields.size() != 1) return "a request writes exactly one field; several at once need consensus";
  if (wire::size_bound(request) <= wire::max_request_bytes) return std::nullopt;
  return fmt::format("the request is too large: the limit is {}MiB, and each protocol's limit on a value is lower",
                     wire::max_request_bytes >> 20);
}

std::optional<std::string> flaw_in(const FaultPlan& plan) {
  try {
    const Bytes frame = wire::encoded(wire::FaultCall{.plan = plan});
    std::string_view input = frame;
    wire::take_frame(input);
    return std::nullopt;
  } catch (const wire::FrameError& error) {
    return error.what();
  }
}

}  // namespace

Client::Dispatcher::Dispatcher(EventLoop& loop, ClientOptions options) : options_(std::move(options)), sweeper_(loop) {
  if (endpoints().empty() || endpoints().size() > max_endpoints) {
    throw InputError(fmt::format("a client takes from 1 to {} endpoints", max_endpoints));
  }
}

void Client::Dispatcher::make_connections(EventLoop& loop) {
  for (std::size_t endpoint = 0; endpoint < endpoints().size(); ++endpoint) {
    connections_.emplace_back(loop, endpoints()[endpoint], options_, weak_from_this(),
                              NodeConnection::Handlers{std::bind_front(&Dispatcher::met, this, endpoint),
                                                       std::bind_front(&Dispatcher::changed, this, endpoint),
                                                       std::bind_front(&Dispatcher::answered, this, endpoint),
                                                       std::bind_front(&Dispatcher::failed, this, endpoint)});
  }
}

void Client::Dispatcher::abandon() {
  abandoned_ = true;
  sweeper_.cancel();
  for (NodeConnection& connection : connections_) connection.abandon();
}

void Client::Dispatcher::begin(std::optional<std::size_t> only_endpoint, Question&& question, Duration timeout,
                               Callback&& callback) {
  if (only_endpoint >= endpoints().size()) throw InputError(fmt::format("there is no endpoint {}", *only_endpoint));
  const auto* request = std::get_if<Request>(&question);
  const auto* plan = std::get_if<FaultPlan>(&question);
  std::optional<std::string> flaw = request ? flaw_in(*request) : plan ? flaw_in(*plan) : std::nullopt;
  const Duration now = steady_now();
  const Slot slot = calls_.acquire();
  if (++serial_ == 0) ++serial_;

  Pending& call = calls_[slot];
  call.id = wire::RequestId{std::uint64_t{serial_} << 32 | number_of(slot)};
  call.repeatable = request ? is_repeatable(*request) : !plan;
  call.movable = !only_endpoint && endpoints().size() > 1;
  call.may_recall = call.movable && !call.repeatable && request && request->give_up_after == Duration::zero();
  call.question = std::move(question);
  call.callback = std::move(callback);
  call.timeout = flaw ? Duration::zero() : std::clamp(timeout, Duration::zero(), longest_timeout);
  call.deadline = call.move_at = now + call.timeout;
  call.untried = only_endpoint ? Endpoints().set(*only_endpoint) : ~Endpoints() >> (max_endpoints - endpoints().size());
  call.asked = call.passed = call.gave_up = {};
  call.times_given_up = 0;
  call.queued.reset();
  call.moved = false;
  if (flaw) {
    call.refusal = std::make_unique<Reply>(Reply{.status = Status::invalid, .error = std::move(*flaw)});
  } else {
    place(call, only_endpoint.value_or(preferred_), now);
  }
  sweep_by(call.deadline);
}

Client::Dispatcher::Pending* Client::Dispatcher::find(wire::RequestId id) {
  if (abandoned_ || id == wire::RequestId{} || !calls_.contains(slot_in(id))) return nullptr;
  Pending& call = calls_[slot_in(id)];
  return call.id == id ? &call : nullptr;
}

template <typename Condition>
std::vector<wire::RequestId> Client::Dispatcher::select(Condition condition) const {
  std::vector<wire::RequestId> ids;
  for (const Pending& call : calls_.entries()) {
    if (call.id != wire::RequestId{} && condition(call)) ids.push_back(call.id);
  }
  std::ranges::sort(ids);
  return ids;
}

// The call certainly had no effect there.
void Client::Dispatcher::turned_away(Pending& call, std::size_t endpoint, Reply reply) {
  call.untried.reset(endpoint);
  call.asked.reset(endpoint);
  if (call.untried.none() && call.asked.none()) return finish(call, std::move(reply));
  call.refusal = std::make_unique<Reply>(std::move(reply));
  move_on(call, endpoint, steady_now());
}

void Client::Dispatcher::finish(Pending& call, Reply&& reply, NodeStatus* status) {
  const Callback callback = std::move(call.callback);
  calls_.release(slot_in(std::exchange(call.id, {})));
  call.question = AskStatus();
  call.refusal.reset();
  if (const auto* on_reply = std::get_if<OnReply>(&callback)) return (*on_reply)(std::move(reply));
  std::get<OnStatus>(callback)({reply.status, std::move(reply.error), status ? std::move(*status) : NodeStatus()});
}

std::optional<std::string> Client::Dispatcher::met(std::size_t endpoint, const wire::Introduction& node) {
  const std::optional<std::size_t> witness = home_.meet(endpoint, node);
  if (!witness) return std::nullopt;
  return fmt::format("{} {}; a client's endpoints must all be nodes of one", of_another_cluster, name_of(*witness));
}

void Client::Dispatcher::changed(std::size_t endpoint) {
  const Duration now = steady_now();
  NodeConnection& connection = connections_[endpoint];
  const auto concerned = [&](const Pending& call) {
    if (now >= call.deadline) return false;
    if (call.asked[endpoint]) return call.movable && call.repeatable && connection.unready() && !call.passed[endpoint];
    return call.queued && call.untried[endpoint] &&
           (call.queued == endpoint || (call.moved && !call.gave_up[endpoint]));
  };
  for (const wire::RequestId id : select(concerned)) {
    Pending& call = *find(id);
    if (!call.asked[endpoint] && takes(endpoint, call, now)) {
      send(call, endpoint, now);
    } else if (!connection.unready() || !call.movable) {
      connection.wake(now);
    } else {
      call.passed.set(endpoint);
      // Once all have had a turn it waits for the sweeper, or it would ask them round and round.
      const bool here = call.asked[endpoint] || call.queued == endpoint;
      if (here && (call.untried & ~call.passed).any()) move_on(call, endpoint, now);
    }
  }
}

void Client::Dispatcher::answered(std::size_t endpoint, wire::Frame& frame) {
  if (auto* answer = std::get_if<wire::Return>(&frame)) return replied(endpoint, *answer);
  if (auto* answer = std::get_if<wire::StatusReturn>(&frame)) {
    Pending* call = find(answer->id);
    if (call && std::holds_alternative<AskStatus>(call->question)) finish(*call, {}, &answer->status);
  }
}

void Client::Dispatcher::replied(std::size_t endpoint, wire::Return& answer) {
  Pending* call = find(answer.id);
  if (!call || !call->asked[endpoint]) return;
  Reply& reply = answer.reply;
  // With no choice of node there is nothing to learn, and so no need to read the clock.
  if (!call->movable && reply.status == Status::ok) return finish(*call, std::move(reply));
  if (call->repeatable && reply.status == Status::unknown) reply.status = Status::unavailable;
  const Duration now = steady_now();
  if (reply.status == Status::ok) {
    connections_[endpoint].note_success(now);
    if (call->moved) preferred_ = endpoint;
    // A read's first node, which is the one passed, may answer after another has been asked.
    const bool answers_first = call->repeatable && call->passed[endpoint];
    paces_.succeeded(std::get<Request>(call->question),
                     now - (answers_first ? call->deadline - call->timeout : call->sent_at));
  } else if (call->movable && reply.status != Status::invalid) {
    look_elsewhere_next(endpoint);
  }

  // Only these two say that a write did not happen and never will. After any other, it must not be sent again.
  if (reply.status != Status::unavailable && reply.status != Status::overloaded) return finish(*call, std::move(reply));
  const Duration allowed = call->may_recall ? std::get<Request>(call->question).give_up_after : Duration::zero();
  const bool gave_up = reply.status == Status::unavailable && allowed > Duration::zero() &&
                       now - call->sent_at > allowed / 2 && call->deadline - now > call->timeout / 4;
  if (gave_up) {
    // The whole cluster may be slow, so this node may get another turn.
    call->untried.set(endpoint);
    call->asked.reset(endpoint);
    call->gave_up.set(endpoint);
    ++call->times_given_up;
    call->refusal = std::make_unique<Reply>(std::move(reply));
    return move_on(*call, endpoint, now);
  }
  // Late in the day, a second try would likely turn a clear refusal into an unknown outcome.
  if (call->deadline - now <= call->timeout / 2) return finish(*call, std::move(reply));
  turned_away(*call, endpoint, std::move(reply));
}

void Client::Dispatcher::failed(std::size_t endpoint, Status status, const std::string& reason) {
  const std::string failure = fmt::format("{}: {}", name_of(endpoint), reason);
  const auto affected = [endpoint](const Pending& call) { return call.asked[endpoint] || call.queued == endpoint; };
  for (const wire::RequestId id : select(affected)) {
    Pending* call = find(id);
    if (!call) continue;
    if (call->asked[endpoint] && !call->repeatable) {
      finish(*call, {.status = Status::unknown, .error = "the connection was lost after sending to " + failure});
    } else if (status != Status::unavailable || options_.fail_fast) {
      turned_away(*call, endpoint, {.status = status, .error = failure});
    } else {
      call->asked.reset(endpoint);
      call->untried.set(endpoint);
      move_on(*call, endpoint, steady_now());
    }
  }
}

void Client::Dispatcher::sweep_by(Duration time) {
  if (time >= sweep_at_) return;
  sweep_at_ = time;
  // The least wait keeps a stream of expiring calls from costing a sweep each.
  sweeper_.after(std::max<Duration>(time - steady_now(), std::chrono::milliseconds(1)),
                 [this] { shared_from_this()->sweep(); });
}

void Client::Dispatcher::sweep() {
  const Duration now = steady_now();
  // Set before any callback runs, in case one throws.
  sweep_at_ = Duration::max();
  Duration next = Duration::max();
  for (const Pending& call : calls_.entries()) {
    if (call.id != wire::RequestId{}) next = std::min({next, call.move_at, call.deadline});
  }
  sweep_by(next);

  for (const wire::RequestId id :
       select([now](const Pending& call) { return std::min(call.move_at, call.deadline) <= now; })) {
    Pending* call = find(id);
    if (!call) continue;
    call->deadline <= now ? expire(*call, now) : widen_search(*call, now);
  }
}

void Client::Dispatcher::expire(Pending& call, Duration now) {
  if (call.refusal && call.asked.none()) return finish(call, Reply(std::move(*call.refusal)));
  std::string causes;
  const char* failure = call.asked.any() ? "no answer" : "no node could be reached";
  for (std::size_t endpoint = 0; endpoint < endpoints().size(); ++endpoint) {
    NodeConnection& connection = connections_[endpoint];
    if (call.asked[endpoint] && !connection.heard_lately(now)) connection.doubt(now);
    if (call.asked[endpoint] && call.movable) look_elsewhere_next(endpoint);
    if (!call.asked[endpoint] && (call.asked.any() || !call.untried[endpoint])) continue;
    if (call.asked.none() && connection.heard_lately(now)) failure = "no node could serve";
    causes += fmt::format("{}{}: {}", causes.empty() ? "" : "; ", name_of(endpoint), connection.problem());
  }
  const bool in_doubt = call.asked.any() && !call.repeatable;
  finish(call, {.status = in_doubt ? Status::unknown : Status::unavailable,
                .error = fmt::format("{} within {} ({})", failure, format_duration(call.timeout), causes)});
}

}  // namespace waitless
