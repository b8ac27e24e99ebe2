#include "node/core/upkeep/reconciler.hpp"

#include <algorithm>
#include <memory>

#include "node/core/checksums.hpp"

namespace waitless::node {
namespace {

constexpr std::size_t records_in_a_bucket = 16;

bool has_value_of(const Copy& copy, const Copy& summary) {
  return copy.value && summary.value ? summary_of(*copy.value) == *summary.value : !copy.value && !summary.value;
}

}  // namespace

// One page of this node's records, and what is asked of each peer about it.
struct Reconciler::Comparison {
  // The peer's page may hold a value that is deleted while it is on its way. The stamp keeps that tombstone from being
  // forgotten until the page has been applied, which is why the action that applies it shares the stamp.
  std::shared_ptr<const Stamp> stamp;
  Scan own;
  RangeRequest request;
  Bytes end;  // of the shortest page that a peer has answered with
};

Task<Reconciler::Differences> Reconciler::take_all(NodeSet peers, KeyKind first, KeyKind last) {
  Differences found;
  const PageSize size;
  for (KeyRange rest = keys_of(first, last); rest.from < rest.before;) co_await take_page(peers, rest, size, found);
  co_return found;
}

Task<> Reconciler::take_page(NodeSet peers, KeyRange& rest, PageSize size, Differences& found) {
  Comparison comparison;
  Scan& own = comparison.own;
  RangeRequest& request = comparison.request;
  comparison.stamp = std::make_shared<const Stamp>(context_.stamps, context_.epochs.entered);
  own = co_await read_page(context_, rest, size);
  request = {.range = rest, .summaries = !own.records.empty()};
  if (own.more) request.range.before = key_after(own.records.back().key);
  if (request.summaries) request.buckets = sum_buckets(own.records, own.records.size() / records_in_a_bucket + 1);
  comparison.end = request.range.before;

  JobGroup takings;
  peers.for_each([&](NodeId peer) { takings.start(take_from(peer, comparison, found)); });
  co_await takings;
  rest.from = comparison.end;
}

Job Reconciler::take_from(NodeId peer, Comparison& comparison, Differences& found) {
  const Scan& own = comparison.own;
  const RangeRequest& request = comparison.request;
  const Caller caller{rounds_};
  RangeRound round(caller, request, Quorum::only(peer));
  co_await round;
  RangeReply page;
  round.for_each_reply([&page](NodeId /*from*/, RangeReply& reply) { page = std::move(reply); });
  const Bytes end = page.next.value_or(request.range.before);
  require(request.range.from < end && end <= request.range.before, "a page ends within its range");
  found.records +=
      static_cast<std::uint64_t>(std::ranges::lower_bound(own.records, end, {}, &Record::key) - own.records.begin());

  std::vector<Record> later;
  if (request.summaries) {
    later = co_await fetch_later(peer, own, page, found);
  } else {
    later = std::move(page.records);
    found.records += later.size();
  }
  found.behind += later.size();
  std::function<void(Cell&, Record&)> adopt = [&replica = replica_, &taken = context_.statistics.records_caught_up,
                                               stamp = comparison.stamp](Cell& cell, Record& record) {
    if (replica.accept_if_later(cell, record)) ++taken;
  };
  co_await replica_.with_cells(std::move(later), std::move(adopt));
  comparison.end = std::min(comparison.end, end);
}

Task<std::vector<Record>> Reconciler::fetch_later(NodeId peer, const Scan& own, const RangeReply& summaries,
                                                  Differences& found) {
  std::vector<Record> later;
  for (const auto& [key, theirs] : summaries.records) {
    const auto ours = std::ranges::lower_bound(own.records, key, {}, &Record::key);
    const bool is_missing = ours == own.records.end() || ours->key != key;
    if (is_missing) ++found.records;
    if (is_missing || ours->copy.tag < theirs.tag) {
      later.push_back({key, theirs});
    } else if (ours->copy.tag == theirs.tag && !has_value_of(ours->copy, theirs)) {
      ++found.conflicting;
    }
  }
  // A tombstone's summary is all of it.
  JobGroup fetches;
  for (Record& record : later) {
    if (record.copy.value) fetches.start(fetch(peer, record));
  }
  co_await fetches;
  co_return later;
}

Job Reconciler::fetch(NodeId peer, Record& record) {
  const Caller caller{rounds_};
  QueryRound query(caller, record.key, QueryRound::Want::value, Quorum::only(peer));
  co_await query;
  record.copy = query.take_result().copy;
}

}  // namespace waitless::node
