#include <algorithm>

#include "transport/wire/frame_reader.hpp"

namespace waitless::wire {
namespace {

constexpr std::size_t max_boot_records = 64;

RoundId get_round(auto source) { return {Boot{source.getBoot()}, source.getSerial()}; }

template <typename Id>
Id get_id(std::uint64_t number) {
  return Id{number};
}

Query get_query(schema::Query::Reader source) {
  return {get_round(source), get_bytes(source.getKey()),
          source.getWantsValue() ? std::optional(get_tag(source.getTag())) : std::nullopt, Epoch{source.getStamp()}};
}

Copy get_copy(schema::Copy::Reader source) {
  const ValueKind kind = get_enum(source.getKind(), ValueKind::hash);
  return {get_tag(source.getTag()),
          source.getPresent() ? std::make_shared<const Bytes>(get_bytes(source.getValue())) : nullptr,
          get_wall_time(source.getDeadlineUnixMs()), Epoch{source.getBorn()}, kind};
}

Record get_record(schema::Copy::Reader source) { return {get_bytes(source.getKey()), get_copy(source)}; }
Answer get_answer(schema::Copy::Reader source) { return {get_round(source), get_copy(source)}; }

Store get_store(schema::Copy::Reader source) {
  return {get_round(source), get_record(source), source.getWriteBack(), Epoch{source.getStamp()}};
}

VoteRequest get_vote_request(schema::Copy::Reader source) {
  Record record = get_record(source);
  return {get_round(source), std::move(record.key), record.copy.tag, std::move(record.copy.value),
          Epoch{source.getStamp()}};
}

Vote get_vote(schema::Vote::Reader source) {
  const Answer promised = get_answer(source.getPromised());
  return {promised.round, promised.copy.tag, get_copy(source.getAccepted()), get_copy(source.getPlain()),
          Epoch{source.getSettled()}};
}

RangeRequest get_range_request(schema::RangeRequest::Reader source) {
  RangeRequest request;
  request.round = get_round(source);
  request.range.from = get_bytes(source.getFrom());
  request.range.before = get_bytes(source.getBefore());
  request.summaries = source.getSummaries();
  request.buckets = get_list(source.getBuckets(), max_batch_entries, get_id<Checksum>);
  return request;
}

RangeReply get_range_reply(schema::RangeReply::Reader source) {
  RangeReply reply{get_round(source), get_list(source.getRecords(), max_batch_entries, get_record)};
  if (source.getMore()) reply.next = get_bytes(source.getNext());
  return reply;
}

BootRecord get_boot(schema::BootRecord::Reader source) {
  return {Boot{source.getBoot()}, Nonce{source.getNonce()}, CommitCount{source.getCommits()}};
}

Sender get_sender(schema::Sender::Reader source) {
  Sender sender{get_boot(source.getBoot())};
  std::ranges::copy(get_list(source.getGenerations(), max_nodes, get_generation), sender.generations.begin());
  return sender;
}

Member get_member(schema::Greeting::Member::Reader source) {
  return {get_generation(source.getGeneration()), Identity{source.getIdentity()},
          get_list(source.getBoots(), max_boot_records, get_boot)};
}

Heartbeat get_heartbeat(schema::Greeting::Reader source) {
  Heartbeat heartbeat{get_list(source.getRoster(), max_nodes, get_id<Identity>), source.getFormed(),
                      source.getVoting()};
  heartbeat.members = get_list(source.getMembers(), max_nodes, get_member);
  heartbeat.heard = source.getHeard();
  const auto sweep = source.getSweep();
  heartbeat.sweep = {Epoch{sweep.getEntered()},    Epoch{sweep.getDrained()},  Epoch{sweep.getFenced()},
                     Epoch{sweep.getReconciled()}, Epoch{sweep.getSettled()},  Epoch{sweep.getPurged()},
                     Epoch{sweep.getWanted()},     Epoch{sweep.getCompacted()}};
  heartbeat.clock = get_wall_time(source.getClockUnixMs());
  return heartbeat;
}

}  // namespace

PeerBatch get_batch(schema::PeerBatch::Reader source) {
  PeerBatch batch;
  batch.queries = get_list(source.getQueries(), max_batch_entries, inlined<get_query>);
  batch.answers = get_list(source.getAnswers(), max_batch_entries, inlined<get_answer>);
  batch.stores = get_list(source.getStores(), max_batch_entries, inlined<get_store>);
  batch.acknowledgements =
      get_list(source.getAcknowledgements(), max_batch_entries, inlined<get_round<schema::Round::Reader>>);
  batch.vote_requests = get_list(source.getVoteRequests(), max_batch_entries, inlined<get_vote_request>);
  batch.votes = get_list(source.getVotes(), max_batch_entries, inlined<get_vote>);
  batch.range_requests = get_list(source.getRangeRequests(), max_batch_entries, get_range_request);
  batch.range_replies = get_list(source.getRangeReplies(), max_batch_entries, get_range_reply);
  if (source.hasSender()) batch.sender = get_sender(source.getSender());
  if (source.hasGreeting()) batch.greeting = get_heartbeat(source.getGreeting());
  if (source.hasPageRequest()) {
    const schema::PageRequest::Reader request = source.getPageRequest();
    batch.page_request = PageRequest{get_round(request), get_bytes(request.getAfter())};
  }
  if (source.hasPage()) {
    const schema::Page::Reader page = source.getPage();
    batch.page = Page{get_round(page), get_list(page.getRecords(), max_batch_entries, get_record)};
  }
  return batch;
}

}  // namespace waitless::wire
