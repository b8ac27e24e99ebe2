#include "transport/rpc/client_sessions.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "support/base/errors.hpp"
#include "transport/wire/codec.hpp"

namespace waitless {
namespace {

// A reply up to this size is never postponed, and a request above it, which cannot be a valid read, is never kept.
constexpr std::size_t small_frame_bytes = 2048;

}  // namespace

ClientSessions::ClientSessions(EventLoop& loop, const ServerOptions& options, RpcHandler& handler, Dismiss dismiss)
    : options_(options), handler_(handler), dismiss_(std::move(dismiss)), tidier_(loop) {}

void ClientSessions::add(std::unique_ptr<Stream> stream) {
  const auto place = sessions_.insert(sessions_.end(), {.stream = std::move(stream)});
  Session& session = *place;
  session.place = place;
  session.stream->start({.received = [this, &session](std::string_view bytes) { return receive(session, bytes); },
                         .closed = [this, &session](const std::string&) { close(session); },
                         .drained = [this, &session] { drained(session); },
                         .input_ended =
                             [this, &session] {
                               session.input_ended = true;
                               regulate(session);
                             }});
}

std::size_t ClientSessions::receive(Session& session, std::string_view bytes) {
  const Duration now = steady_now();
  try {
    const std::size_t consumed = wire::for_each_frame(bytes, wire::max_request_bytes, [&](wire::Frame& frame) {
      serve(session, frame, now);
      return session.stream && has_room(session);
    });
    if (!session.stream) return consumed;
    if (!has_room(session)) session.stream->pause_reading();
    recount(session, bytes.size() - consumed);
    cut_off_largest();
    return consumed;
  } catch (const wire::FrameError& error) {
    if (session.stream) dismiss_(close(session), {error.reason(), error.what()});
    return 0;
  }
}

void ClientSessions::serve(Session& session, wire::Frame& frame, Duration now) {
  // The handler may answer other requests meanwhile, and so get this client cut off.
  const auto send = [&session](const wire::Frame& answer) {
    if (session.stream) wire::encode(session.stream->output(), answer);
  };
  std::visit(Overloaded{
                 [&](wire::Call& call) { begin(session, call, now); },
                 [&](wire::StatusCall& call) { send(wire::StatusReturn{call.id, handler_.status()}); },
                 [&](wire::FaultCall& call) { send(wire::Return{call.id, inject(call.plan)}); },
                 [&](wire::Ping&) { send(wire::Pong()); },
                 [](auto&) { throw wire::FrameError(wire::Refusal::malformed, "a client may not send this frame"); },
             },
             frame);
}

void ClientSessions::begin(Session& session, wire::Call& call, Duration now) {
  const Slot slot = tickets_.acquire();
  Ticket& ticket = tickets_[slot];
  ticket.session = &session;
  ticket.id = call.id;
  ticket.repeatable = is_read(call.request.operation) && !has_command(call.request) &&
                      wire::size_bound(call.request) <= small_frame_bytes;
  if (ticket.repeatable) {
    ticket.object = call.request.object;
    ticket.deadline = now + call.request.timeout;
  }
  ++session.in_flight;
  submit(slot, std::move(call.request));
}

void ClientSessions::submit(Slot slot, Request&& request) {
  handler_.submit(std::move(request), [this, slot](const Reply& reply) { answer(slot, reply); });
}

void ClientSessions::answer(Slot slot, const Reply& reply) {
  const Ticket& ticket = tickets_[slot];
  Session& session = *ticket.session;
  const std::size_t bytes = wire::size_bound(reply);
  if (bytes > wire::max_frame_bytes) {
    return answer(slot, {.status = Status::invalid, .error = "the result does not fit in a frame of 16MiB"});
  }
  if (session.stream && ticket.repeatable && bytes > small_frame_bytes &&
      session.stream->queued_bytes() >= options_.max_output_bytes_per_connection) {
    session.postponed.push_back({slot, bytes});
  } else {
    if (session.stream) wire::encode(session.stream->output(), ticket.id, reply);
    tickets_.release(slot);
    --session.in_flight;
  }
  session.stream ? regulate(session) : tidy_soon();
}

Reply ClientSessions::inject(const FaultPlan& plan) {
  try {
    handler_.inject(plan);
    return {};
  } catch (const InputError& error) {
    return {.status = Status::invalid, .error = error.what()};
  }
}

void ClientSessions::drained(Session& session) {
  std::size_t expected_bytes = 0;
  while (!session.postponed.empty() && expected_bytes < options_.max_output_bytes_per_connection) {
    const Postponed next = session.postponed.front();
    session.postponed.erase(session.postponed.begin());
    const Ticket& ticket = tickets_[next.ticket];
    if (const Duration left = ticket.deadline - steady_now(); left > Duration::zero()) {
      expected_bytes += next.reply_bytes;
      submit(next.ticket, {ticket.object, Read(), left});
    } else {
      answer(next.ticket, {.status = Status::overloaded, .error = "the client was too slow to take earlier replies"});
    }
  }
  if (session.stream) regulate(session);
}

bool ClientSessions::has_room(const Session& session) const {
  return session.in_flight < options_.max_requests_per_connection && session.postponed.empty() &&
         session.stream->queued_bytes() < options_.max_output_bytes_per_connection;
}

void ClientSessions::regulate(Session& session) {
  has_room(session) ? session.stream->resume_reading() : session.stream->pause_reading();
  if (session.input_ended && session.in_flight == 0) session.stream->close_after_flush();
  recount(session, session.stream->unconsumed_bytes());
  cut_off_largest();
}

void ClientSessions::recount(Session& session, std::size_t unconsumed_bytes) {
  const std::size_t bytes =
      unconsumed_bytes + session.stream->queued_bytes() + session.postponed.size() * small_frame_bytes;
  buffered_bytes_ += bytes - std::exchange(session.counted_bytes, bytes);
}

// It gets no goodbye, which would only queue behind what it has not read.
void ClientSessions::cut_off_largest() {
  while (buffered_bytes_ > options_.max_buffered_bytes) {
    cut_off_.push_back(close(*std::ranges::max_element(sessions_, {}, &Session::counted_bytes))->remote_address());
  }
}

std::unique_ptr<Stream> ClientSessions::close(Session& session) {
  buffered_bytes_ -= session.counted_bytes;
  session.in_flight -= session.postponed.size();
  for (const Postponed& read : std::exchange(session.postponed, {})) tickets_.release(read.ticket);
  closed_.splice(closed_.end(), sessions_, session.place);
  tidy_soon();
  return std::move(session.stream);
}

// Later, because a caller may still hold the session, and the handler may not be called from its own reply.
void ClientSessions::tidy_soon() {
  if (!tidier_.pending()) tidier_.after(Duration::zero(), [this] { tidy(); });
}

void ClientSessions::tidy() {
  closed_.remove_if([](const Session& session) { return session.in_flight == 0; });
  for (const std::string& address : std::exchange(cut_off_, {})) {
    handler_.refused(wire::Refusal::too_large,
                     fmt::format("{}: clients' buffers passed {} bytes, and its were the largest", address,
                                 options_.max_buffered_bytes));
  }
}

}  // namespace waitless
