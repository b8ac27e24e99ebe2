#include <fmt/core.h>

#include <utility>

#include "node/core/operations/validation.hpp"
#include "node/core/parts.hpp"
#include "support/base/errors.hpp"

namespace waitless::node {

void Node::Parts::admit(Request& request, Transform transform, ReplyHandler on_reply) {
  const Protocol* protocol = nullptr;
  try {
    protocol = &validate(request, context.environment.clock);
  } catch (const InputError& error) {
    return on_reply({.status = Status::invalid, .error = error.what()});
  }
  const Settings& settings = context.settings;
  Waiter waiter = requests.admit(*protocol, kind_of(request), request, std::move(on_reply));
  if (membership.stopped() || membership.joining()) {
    requests.refuse(waiter, Status::unavailable, problem());
  } else if (requests.over_limit() || quorum_registers.busy() > settings.max_requests) {
    requests.refuse(waiter, Status::overloaded,
                    fmt::format("too many requests are waiting; the limit is {} requests or {}MiB",
                                settings.max_requests, settings.max_request_bytes >> 20));
  } else if (may_dispatch(request, waiter)) {
    dispatch(request, std::move(transform), std::move(waiter));
  } else {
    early_requests.push_back({std::move(request), std::move(transform), std::move(waiter)});
  }
}

// An operation on hosted registers may need no other node, and then nobody would notice a directory that was rolled
// back.
bool Node::Parts::may_dispatch(const Request& request, const Waiter& waiter) const {
  const bool is_hosted =
      waiter.protocol->family == Family::construction && request.object.placement == Placement::hosted;
  return serving &&
         (!is_hosted || heard_a_peer || context.others().empty() || !context.follows(Rule::hear_before_hosting));
}

void Node::Parts::dispatch(Request& request, Transform&& transform, Waiter&& waiter) {
  if (waiter.protocol->family == Family::construction) {
    return paper_objects.submit(std::move(request.object), std::move(waiter));
  }
  if (std::optional<std::string> reason = upgrade_needed_by(request)) {
    return requests.refuse(waiter, Status::unavailable, std::move(*reason));
  }
  if (waiter.kind == RequestKind::care) return care.submit(std::move(request), std::move(waiter));
  Bytes key = quorum_key(request.object.name, request.object.database);
  if (waiter.kind != RequestKind::update) return quorum_registers.submit(std::move(key), std::move(waiter));
  if (!transform) transform = transform_of(std::get<Update>(std::move(request.command)), request.expiry, request.kind);
  updates.submit(std::move(key), std::move(waiter), std::move(transform));
}

// A node of release 0.1 would drop a copy's deadline and a tag's epoch and step, and so order values wrongly.
std::optional<std::string> Node::Parts::upgrade_needed_by(const Request& request) const {
  if (!is_extended(request) || all_upgraded() || std::holds_alternative<Verify>(request.command)) return std::nullopt;
  // Listing only reads, so that a cluster with a dead node can be backed up before that is replaced.
  const bool lists = std::holds_alternative<List>(request.command);
  if (lists && context.majority().is_met_by(membership.upgraded())) return std::nullopt;
  return fmt::format("{} must be upgraded first, and {} ran release 0.1 when last heard from",
                     lists ? "a majority" : "for conditional updates, deadlines, databases and reclaiming, every node",
                     (context.everyone() - membership.upgraded()).describe());
}

void Node::Parts::dispatch_early_requests() {
  for (EarlyRequest& early : std::exchange(early_requests, {})) {
    if (may_dispatch(early.request, early.waiter)) {
      dispatch(early.request, std::move(early.transform), std::move(early.waiter));
    } else {
      early_requests.push_back(std::move(early));
    }
  }
}

void Node::Parts::expire_early_requests(const TimeoutCause& cause) {
  const bool hopeless = membership.stopped() || membership.joining();
  std::erase_if(early_requests, [&](EarlyRequest& early) {
    if (!hopeless && !early.waiter.is_over(context.now(), false)) return false;
    requests.refuse(early.waiter, Status::unavailable, hopeless ? problem() : cause());
    return true;
  });
}

}  // namespace waitless::node
