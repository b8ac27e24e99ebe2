#include <algorithm>
#include <span>
#include <utility>

#include "transport/wire/frame_builder.hpp"

namespace waitless::wire {
namespace {

void put_round(auto target, const RoundId& round) {
  target.setBoot(number_of(round.boot));
  target.setSerial(round.serial);
}

void put_query(schema::Query::Builder target, const Query& query) {
  put_round(target, query.round);
  target.setKey(as_data(query.key));
  target.setWantsValue(query.value_above.has_value());
  if (query.value_above) put_tag(target.getTag(), *query.value_above);
  target.setStamp(number_of(query.stamp));
}

void put_copy(schema::Copy::Builder target, const Copy& copy) {
  put_tag(target.getTag(), copy.tag);
  target.setPresent(copy.value != nullptr);
  if (copy.value) target.setValue(as_data(*copy.value));
  target.setDeadlineUnixMs(as_unix_ms(copy.deadline));
  target.setBorn(number_of(copy.born));
  target.setKind(static_cast<schema::ValueKind>(copy.kind));
}

void put_record(schema::Copy::Builder target, const Record& record) {
  target.setKey(as_data(record.key));
  put_copy(target, record.copy);
}

void put_answer(schema::Copy::Builder target, const Answer& answer) {
  put_round(target, answer.round);
  put_copy(target, answer.copy);
}

void put_store(schema::Copy::Builder target, const Store& store) {
  put_round(target, store.round);
  put_record(target, store.record);
  target.setWriteBack(store.write_back);
  target.setStamp(number_of(store.stamp));
}

void put_vote_request(schema::Copy::Builder target, const VoteRequest& request) {
  put_round(target, request.round);
  target.setKey(as_data(request.key));
  put_copy(target, {request.ballot, request.proposal});
  target.setStamp(number_of(request.stamp));
}

void put_vote(schema::Vote::Builder target, const Vote& vote) {
  put_answer(target.initPromised(), {vote.round, {vote.promised, nullptr}});
  if (vote.accepted.tag != Tag{}) put_copy(target.initAccepted(), vote.accepted);
  if (vote.plain.tag != Tag{}) put_copy(target.initPlain(), vote.plain);
  target.setSettled(number_of(vote.settled));
}

void put_range_request(schema::RangeRequest::Builder target, const RangeRequest& request) {
  put_round(target, request.round);
  target.setFrom(as_data(request.range.from));
  target.setBefore(as_data(request.range.before));
  target.setSummaries(request.summaries);
  put_numbers(target.initBuckets(length_of(request.buckets)), request.buckets);
}

void put_range_reply(schema::RangeReply::Builder target, const RangeReply& reply) {
  put_round(target, reply.round);
  put_list(target.initRecords(length_of(reply.records)), reply.records, put_record);
  target.setMore(reply.next.has_value());
  if (reply.next) target.setNext(as_data(*reply.next));
}

void put_boot(schema::BootRecord::Builder target, const BootRecord& record) {
  target.setBoot(number_of(record.boot));
  target.setNonce(number_of(record.nonce));
  target.setCommits(number_of(record.commits));
}

void put_sender(schema::Sender::Builder target, const Sender& sender) {
  put_boot(target.initBoot(), sender.boot);
  unsigned length = max_nodes;
  while (length > 0 && sender.generations[length - 1] == Generation{}) --length;
  if (length > 0) put_numbers(target.initGenerations(length), sender.generations);
}

void put_member(schema::Greeting::Member::Builder target, const Member& member) {
  target.setGeneration(static_cast<std::uint16_t>(member.generation));
  target.setIdentity(number_of(member.identity));
  put_list(target.initBoots(length_of(member.boots)), member.boots, put_boot);
}

void put_heartbeat(schema::Greeting::Builder target, const Heartbeat& heartbeat) {
  put_numbers(target.initRoster(length_of(heartbeat.roster)), heartbeat.roster);
  target.setFormed(heartbeat.formed);
  target.setVoting(heartbeat.voting);
  put_list(target.initMembers(length_of(heartbeat.members)), heartbeat.members, put_member);
  target.setHeard(static_cast<std::uint16_t>(heartbeat.heard.to_ulong()));
  target.setClockUnixMs(as_unix_ms(heartbeat.clock));
  auto sweep = target.getSweep();
  sweep.setEntered(number_of(heartbeat.sweep.entered));
  sweep.setDrained(number_of(heartbeat.sweep.drained));
  sweep.setFenced(number_of(heartbeat.sweep.fenced));
  sweep.setReconciled(number_of(heartbeat.sweep.reconciled));
  sweep.setSettled(number_of(heartbeat.sweep.settled));
  sweep.setPurged(number_of(heartbeat.sweep.purged));
  sweep.setWanted(number_of(heartbeat.sweep.wanted));
  sweep.setCompacted(number_of(heartbeat.sweep.compacted));
}

std::size_t entry_bytes(const RoundId& /*round*/) { return struct_bytes<schema::Round>; }
std::size_t entry_bytes(const Query& query) { return struct_bytes<schema::Query> + blob_bytes(query.key.size()); }
std::size_t entry_bytes(const Copy& copy) {
  return struct_bytes<schema::Copy> + (copy.value ? blob_bytes(copy.value->size()) : 0);
}
std::size_t entry_bytes(const Record& record) { return blob_bytes(record.key.size()) + entry_bytes(record.copy); }
std::size_t entry_bytes(const Answer& answer) { return entry_bytes(answer.copy); }
std::size_t entry_bytes(const Store& store) { return entry_bytes(store.record); }
std::size_t entry_bytes(const VoteRequest& request) {
  return blob_bytes(request.key.size()) + entry_bytes(Copy{{}, request.proposal});
}
std::size_t entry_bytes(const Vote& vote) {
  return struct_bytes<schema::Vote> + struct_bytes<schema::Copy> + entry_bytes(vote.accepted) + entry_bytes(vote.plain);
}
std::size_t entry_bytes(const RangeRequest& request) {
  return struct_bytes<schema::RangeRequest> + blob_bytes(request.range.from.size()) +
         blob_bytes(request.range.before.size()) + request.buckets.size() * sizeof(Checksum);
}
std::size_t entry_bytes(const RangeReply& reply) {
  std::size_t bytes = struct_bytes<schema::RangeReply> + list_header_bytes + blob_bytes(reply.next);
  for (const Record& record : reply.records) bytes += entry_bytes(record);
  return bytes;
}
std::size_t entry_bytes(const Member& member) {
  return struct_bytes<schema::Greeting::Member> + list_header_bytes +
         member.boots.size() * struct_bytes<schema::BootRecord>;
}

template <typename Entry>
std::size_t entries_bytes(const std::vector<Entry>& entries) {
  std::size_t bytes = 0;
  for (const Entry& entry : entries) bytes += entry_bytes(entry);
  return bytes;
}

constexpr std::size_t empty_batch_bytes = envelope_bytes + struct_bytes<schema::PeerBatch> + 8 * list_header_bytes +
                                          struct_bytes<schema::Sender> + struct_bytes<schema::BootRecord> +
                                          blob_bytes(sizeof(Generations));

bool has_singles(const PeerBatch& batch) { return batch.greeting || batch.page_request || batch.page; }

// Of the parts that are not lists, less the page's records.
std::size_t singles_bytes(const PeerBatch& batch) {
  if (!has_singles(batch)) return 0;
  return occasional_frame_bytes +
         (batch.greeting ? batch.greeting->roster.size() * sizeof(Identity) + entries_bytes(batch.greeting->members)
                         : 0) +
         (batch.page_request ? batch.page_request->after.size() : 0);
}

// Takes from the front of `rest` the entries that still fit in a frame of `bytes`, and adds their size to that.
template <typename Entry>
std::span<const Entry> take_fitting(std::span<const Entry>& rest, std::size_t& bytes) {
  std::size_t count = 0;
  for (; count < std::min(rest.size(), max_batch_entries); ++count) {
    const std::size_t more = entry_bytes(rest[count]);
    if (bytes + more > max_frame_bytes) break;
    bytes += more;
  }
  return std::exchange(rest, rest.subspan(count)).first(count);
}

void put_singles(schema::PeerBatch::Builder target, const PeerBatch& batch, std::span<const Record> page_records) {
  if (batch.greeting) put_heartbeat(target.initGreeting(), *batch.greeting);
  if (batch.page_request) {
    schema::PageRequest::Builder request = target.initPageRequest();
    put_round(request, batch.page_request->round);
    request.setAfter(as_data(batch.page_request->after));
  }
  if (batch.page) {
    schema::Page::Builder page = target.initPage();
    put_round(page, batch.page->round);
    put_list(page.initRecords(length_of(page_records)), page_records, put_record);
  }
}

struct BatchLists {
  std::span<const Query> queries;
  std::span<const Answer> answers;
  std::span<const Store> stores;
  std::span<const RoundId> acknowledgements;
  std::span<const VoteRequest> vote_requests;
  std::span<const Vote> votes;
  std::span<const RangeRequest> range_requests;
  std::span<const RangeReply> range_replies;

  bool empty() const {
    return queries.empty() && answers.empty() && stores.empty() && acknowledgements.empty() && vote_requests.empty() &&
           votes.empty() && range_requests.empty() && range_replies.empty();
  }

  BatchLists take(std::size_t& bytes) {
    return {take_fitting(queries, bytes),          take_fitting(answers, bytes),       take_fitting(stores, bytes),
            take_fitting(acknowledgements, bytes), take_fitting(vote_requests, bytes), take_fitting(votes, bytes),
            take_fitting(range_requests, bytes),   take_fitting(range_replies, bytes)};
  }

  void put(schema::PeerBatch::Builder target) const {
    using Builder = schema::PeerBatch::Builder;
    const auto put_all = [&target](auto init, const auto& entries, auto put_entry) {
      if (!entries.empty()) put_list((target.*init)(length_of(entries)), entries, put_entry);
    };
    put_all(&Builder::initQueries, queries, inlined<put_query>);
    put_all(&Builder::initAnswers, answers, inlined<put_answer>);
    put_all(&Builder::initStores, stores, inlined<put_store>);
    put_all(&Builder::initAcknowledgements, acknowledgements, inlined<put_round<schema::Round::Builder>>);
    put_all(&Builder::initVoteRequests, vote_requests, inlined<put_vote_request>);
    put_all(&Builder::initVotes, votes, inlined<put_vote>);
    put_all(&Builder::initRangeRequests, range_requests, put_range_request);
    put_all(&Builder::initRangeReplies, range_replies, put_range_reply);
  }
};

void check_progress(bool made) {
  if (!made) throw FrameError(Refusal::too_large, "a record does not fit in a frame of 16MiB");
}

// A page that is cut short is still a page: the asker goes on after its last key.
std::span<const Record> take_page(const Page& page, std::size_t& bytes) {
  std::span<const Record> rest = page.records;
  const std::span<const Record> taken = take_fitting(rest, bytes);
  check_progress(!taken.empty() || rest.empty());
  return taken;
}

}  // namespace

std::size_t size_bound(const PeerBatch& batch) {
  return empty_batch_bytes + singles_bytes(batch) + entries_bytes(batch.queries) + entries_bytes(batch.answers) +
         entries_bytes(batch.stores) + entries_bytes(batch.acknowledgements) + entries_bytes(batch.vote_requests) +
         entries_bytes(batch.votes) + entries_bytes(batch.range_requests) + entries_bytes(batch.range_replies) +
         (batch.page ? entries_bytes(batch.page->records) : 0);
}

void encode(ByteQueue& output, const PeerBatch& batch) {
  BatchLists rest{batch.queries,       batch.answers, batch.stores,         batch.acknowledgements,
                  batch.vote_requests, batch.votes,   batch.range_requests, batch.range_replies};
  for (bool with_singles = has_singles(batch); with_singles || !rest.empty(); with_singles = false) {
    std::size_t bytes = empty_batch_bytes + (with_singles ? singles_bytes(batch) : 0);
    const auto page_records = with_singles && batch.page ? take_page(*batch.page, bytes) : std::span<const Record>();
    const BatchLists lists = rest.take(bytes);
    check_progress(with_singles || !lists.empty());
    build_frame(output, {}, bytes, [&](schema::Frame::Builder frame) {
      schema::PeerBatch::Builder target = frame.initBatch();
      // In every frame, as a reply must never arrive without the generations that its sender knew.
      if (batch.sender) put_sender(target.initSender(), *batch.sender);
      if (with_singles) put_singles(target, batch, page_records);
      lists.put(target);
    });
  }
}

}  // namespace waitless::wire
