#include "node/core/upkeep/catch_up.hpp"

namespace waitless::node {

void CatchUp::start_over() {
  unfinished_ = context_.others();
  for (Source& source : sources_) source = {replicated_keys(), {}};
}

void CatchUp::tick(NodeSet peers) {
  unfinished_.for_each([&](NodeId peer) {
    Source& source = sources_[index_of(peer)];
    if (!peers.contains(peer)) {
      source.page = {};
    } else if (!source.page.running()) {
      source.page = take_page(peer, source.rest);
      source.page.start();
    }
  });
}

Job CatchUp::take_page(NodeId peer, KeyRange& rest) {
  constexpr PageSize each_tick{.bytes = 64 << 10, .records = 1024};
  Reconciler::Differences ignored;
  co_await reconciler_.take_page(NodeSet::only(peer), rest, each_tick, ignored);
  if (rest.from == rest.before) unfinished_ = unfinished_ - NodeSet::only(peer);
}

}  // namespace waitless::node
