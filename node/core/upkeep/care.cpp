#include "node/core/upkeep/care.hpp"

#include <fmt/core.h>

namespace waitless::node {

void Care::submit(Request request, Waiter waiter) {
  // Each holds a page from every node.
  constexpr std::size_t max_running = 64;
  if (running_.size() >= max_running) {
    return services_.requests.refuse(
        waiter, Status::overloaded,
        fmt::format("too many listings and checks are running; the limit is {}", max_running));
  }
  const auto entry = running_.insert(running_.end(), {std::move(request), std::move(waiter)});
  entry->job = serve(*entry);
  entry->job.start([this, entry] { running_.erase(entry); });
}

Job Care::serve(Running& running) {
  const Request& request = running.request;
  Reply reply;
  if (const auto* list = std::get_if<List>(&request.command)) {
    reply = co_await services_.lister.list(request.object, *list, running.waiter.timeout_at - running.waiter.arrived);
  } else if (std::holds_alternative<Verify>(request.command)) {
    reply = co_await verify(running.needed);
  } else {
    reply = co_await reclaim(running.needed);
  }
  services_.requests.reply(running.waiter, reply);
}

Task<Reply> Care::verify(NodeSet& needed) {
  Context& context = services_.context;
  const Completion<std::string> checked;
  context.environment.disk.verify(checked.callback());
  Verification verification;
  verification.damage = co_await checked;
  if (!verification.damage.empty()) {
    const std::string reason = "the data directory is damaged: " + verification.damage;
    context.observer().warning(
        fmt::format("{}. This node acknowledges nothing more; {}", reason, context.settings.cure()));
    services_.membership.stop_voting(reason);
  }
  for (std::size_t index = 0; index < context.settings.nodes && verification.damage.empty(); ++index) {
    const NodeId peer = node_at(index);
    needed = NodeSet::only(peer);
    if (peer == context.self() || !absent(needed).empty()) continue;
    const Reconciler::Differences found = co_await services_.reconciler.take_all(
        NodeSet::only(peer), KeyKind::quorum_register, KeyKind::replicated_register);
    verification.compared.push_back(peer);
    verification.records = found.records;
    verification.behind += found.behind;
    verification.conflicting += found.conflicting;
  }
  Reply reply;
  reply.report = std::move(verification);
  co_return reply;
}

Task<Reply> Care::reclaim(NodeSet& needed) {
  Context& context = services_.context;
  needed = context.others();
  // This node may have missed the write of a key that has expired since.
  for (std::size_t index = 0; index < context.settings.nodes; ++index) {
    if (node_at(index) == context.self()) continue;
    co_await services_.reconciler.take_all(NodeSet::only(node_at(index)), KeyKind::quorum_register,
                                           KeyKind::quorum_register);
  }
  Reply reply;
  const bool expired = co_await services_.expirer.expire(NodeSet::only(context.self()));
  if (!expired) {
    reply.status = Status::unavailable;
    reply.error = "some expired keys could not be deleted in time";
    co_return reply;
  }
  const Epoch last = services_.sweeper.ask_to_reclaim();
  while (!services_.sweeper.not_purged(last).empty()) co_await context.sleep(tick_period);
  co_return reply;
}

NodeSet Care::absent(NodeSet needed) const {
  const NodeSet peers = needed - NodeSet::only(services_.context.self());
  return peers - (services_.presence.in_reach() & services_.membership.upgraded());
}

void Care::expire(const TimeoutCause& cause) {
  const Duration now = services_.context.now();
  for (auto entry = running_.begin(); entry != running_.end();) {
    // Only a listing can be had from another node instead.
    const bool over = entry->waiter.is_over(now, !std::holds_alternative<List>(entry->request.command));
    if (const NodeSet missing = absent(entry->needed); !missing.empty()) {
      services_.requests.refuse(
          entry->waiter, Status::unavailable,
          fmt::format("this needs {}, which cannot be reached or cannot vote", missing.describe()));
    } else if (over) {
      services_.requests.time_out(entry->waiter, false, cause);
    } else {
      ++entry;
      continue;
    }
    entry = running_.erase(entry);
  }
}

}  // namespace waitless::node
