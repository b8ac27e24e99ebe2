#include "node/core/replica/acceptor.hpp"

#include <algorithm>
#include <memory>

#include "node/core/keys.hpp"

namespace waitless::node {

// A request, until the three cells that it needs are in memory together.
struct Acceptor::Pending {
  NodeId from{};
  VoteRequest request;
  Cell* promise = nullptr;
  Cell* accepted = nullptr;
  Cell* plain = nullptr;
};

void Acceptor::vote(NodeId from, VoteRequest& request) {
  if (replica_.is_congested()) return;
  const auto pending = std::make_shared<Pending>(from, std::move(request));
  const Bytes& key = pending->request.key;
  const auto gather = [&](const Bytes& cell_key, Cell* Pending::* place) {
    replica_.with_cell(cell_key, weight(key, pending->request.proposal), [this, pending, place](Cell& cell) {
      ++cell.pins;
      (*pending).*place = &cell;
      if (!pending->promise || !pending->accepted || !pending->plain) return;
      for (Cell* each : {pending->promise, pending->accepted, pending->plain}) --each->pins;
      decide(*pending);
    });
  };
  gather(promise_key(key), &Pending::promise);
  gather(accepted_key(key), &Pending::accepted);
  gather(key, &Pending::plain);
}

void Acceptor::decide(Pending& pending) {
  VoteRequest& request = pending.request;
  if (replica_.is_fenced(request.stamp)) return;

  // Accepting a ballot promises it too.
  const Ballot promised = std::max(replica_.latest_tag(*pending.promise), replica_.latest_tag(*pending.accepted));
  if (request.ballot < promised) return context_.to(pending.from).votes.push_back({request.round, promised});

  Vote vote{request.round, request.ballot};
  if (request.proposal) {
    Record record{accepted_key(request.key), {request.ballot, std::move(request.proposal)}};
    replica_.accept_if_later(*pending.accepted, record);
  } else {
    Record record{promise_key(request.key), {request.ballot}};
    replica_.accept_if_later(*pending.promise, record);
    // The latest, not the synced: a proposal that is on its way to the disk is about to be reported as accepted.
    vote.accepted = replica_.latest(*pending.accepted);
    vote.plain = replica_.latest(*pending.plain);
    vote.settled = context_.epochs.settled;
  }
  // A refusal binds nobody, but a grant must outlive a crash, and so must all that it reports.
  replica_.after_sync([this, to = pending.from, vote = std::move(vote)]() mutable {
    context_.to(to).votes.push_back(std::move(vote));
  });
}

std::optional<Ballot> Acceptor::peek_promised(const Bytes& key) {
  const Cell* promise = replica_.peek(promise_key(key));
  return promise != nullptr ? std::optional(promise->tag()) : std::nullopt;
}

}  // namespace waitless::node
