#include <fmt/core.h>

#include <cstring>

#include "transport/wire/extended.hpp"
#include "transport/wire/frame_reader.hpp"

namespace waitless::wire {
namespace {

// The size that the segment table at the start of `input` announces, once the table is all there.
std::optional<std::size_t> announced_bytes(std::string_view input, std::size_t max_bytes) {
  constexpr std::size_t max_segments = 64;
  constexpr std::size_t entry_size = sizeof(std::uint32_t);
  const auto entry = [input](std::size_t index) {
    std::uint32_t value = 0;
    std::memcpy(&value, input.data() + index * entry_size, entry_size);
    return std::size_t{value};
  };
  if (input.size() < entry_size) return std::nullopt;
  const std::size_t segments = entry(0) + 1;
  expect(segments <= max_segments, "no Cap'n Proto segment table; is this the right port, and is TLS on at both ends?");
  if (input.size() < (segments + 1) * entry_size) return std::nullopt;
  std::size_t words = segments / 2 + 1;
  for (std::size_t segment = 1; segment <= segments; ++segment) words += entry(segment);
  const std::size_t bytes = words * sizeof(capnp::word);
  if (bytes <= max_bytes) return bytes;
  throw FrameError(Refusal::too_large, fmt::format("a frame of {} bytes is over the limit of {}", bytes, max_bytes));
}

Duration get_duration(std::uint64_t nanoseconds) {
  constexpr Duration longest = std::chrono::days(30);
  expect(nanoseconds <= static_cast<std::uint64_t>(longest.count()), "a duration is negative or over 30 days");
  return Duration(nanoseconds);
}

Duration get_offset(std::int64_t nanoseconds) {
  const auto bits = static_cast<std::uint64_t>(nanoseconds);
  return nanoseconds < 0 ? -get_duration(0 - bits) : get_duration(bits);
}

double get_share(double share) {
  expect(share >= 0 && share <= 1, "a share is not between 0 and 1");
  return share;
}

Introduction get_introduction(schema::Introduction::Reader node) {
  expect(node.getId() <= node.getClusterSize() && node.getClusterSize() <= max_nodes, "a cluster size is out of range");
  expect(node.getIdentity() != 0, "a node has no identity");
  return {{get_node(node.getId()), Identity{node.getIdentity()}},
          node.getClusterSize(),
          ClusterId{node.getCluster()},
          Nonce{node.getNonce()},
          node.getSuccessor()};
}

Hello get_hello(schema::Hello::Reader source) {
  Hello hello{.version = source.getVersion(), .password = get_bytes(source.getPassword())};
  if (source.hasNode()) hello.node = get_introduction(source.getNode());
  return hello;
}

Welcome get_welcome(schema::Welcome::Reader source) {
  return {source.getVersion(), get_introduction(source.getNode())};
}

Goodbye get_goodbye(schema::Goodbye::Reader source) {
  return {get_enum(source.getReason(), Refusal::mismatch), get_text(source.getMessage())};
}

Operation get_operation(schema::Request::Reader source) {
  if (source.isRead()) return Read();
  if (source.isWrite()) return Write{get_bytes(source.getWrite())};
  if (source.isErase()) return Write();
  if (source.isAdd()) return Add{source.getAdd()};
  expect(source.isWriteField(), "the operation is of an unknown kind");
  const schema::Field::Reader field = source.getWriteField();
  WriteFields write;
  write.fields.emplace(get_bytes(field.getName()), get_value(field));
  return write;
}

// Whether the names and parameters make sense is for the node to say, in a reply.
[[gnu::flatten]] void get_request(schema::Request::Reader source, Request& request) {
  request.object.name = get_bytes(source.getName());
  if (source.isExtended()) {
    get_extended(source.getExtended(), request);
  } else {
    request.operation = get_operation(source);
  }
  request.give_up_after = std::chrono::milliseconds(source.getGiveUpAfterMs());
  request.timeout = std::chrono::milliseconds(source.getTimeoutMs());
  get_protocol(source, request.object);
}

Outcome get_outcome(schema::Reply::Reader source) {
  if (source.isDone()) return Done();
  if (source.isTotal()) return Total{source.getTotal()};
  if (source.isComponents()) return get_list(source.getComponents(), max_nodes, get_value<schema::Value::Reader>);
  if (!source.isFields()) return get_value(source);
  Fields fields;
  for (const schema::Field::Reader field : source.getFields()) {
    Bytes name = get_bytes(field.getName());
    expect(field.isBytes() && (fields.empty() || fields.rbegin()->first < name), "a field is absent or out of order");
    fields.emplace_hint(fields.end(), std::move(name), get_bytes(field.getBytes()));
  }
  return fields;
}

[[gnu::flatten]] void get_reply(schema::Reply::Reader source, Reply& reply) {
  reply.status = get_enum(source.getStatus(), Status::unknown);
  reply.outcome = get_outcome(source);
  reply.steps = source.getSteps();
  if (source.hasError()) reply.error = get_text(source.getError());
  reply.tag = as_clients_see_it(get_tag(source.getTag()));
  reply.deadline = get_wall_time(source.getDeadlineUnixMs());
  reply.kind = get_enum(source.getKind(), ValueKind::hash);
  reply.applied = source.getApplied();
  get_report(source, reply);
}

NodeStatus get_status(schema::NodeStatus::Reader source) {
  const auto get_peer = [](auto peer) { return PeerStatus{get_node(peer.getId()), peer.getUp()}; };
  return {.id = get_node(source.getId()),
          .version = get_text(source.getVersion()),
          .boot = source.getBoot(),
          .ready = source.getReady(),
          .problem = get_text(source.getProblem()),
          .catching_up = source.getCatchingUp(),
          .faults_allowed = source.getFaultsAllowed(),
          .faults_in_force = source.getFaultsInForce(),
          .peers = get_list(source.getPeers(), max_nodes, get_peer),
          .rejoining = source.getRejoining(),
          .records_copied = source.getRecordsCopied(),
          .disk_stuck = source.getDiskStuck(),
          .voters = get_list(source.getVoters(), max_nodes, get_node),
          .generations = get_list(source.getGenerations(), max_nodes, get_generation)};
}

LinkFault get_link_fault(schema::FaultPlan::LinkFault::Reader source) {
  return {.peer = get_node(source.getPeer()),
          .delay = get_duration(source.getDelayNs()),
          .jitter = get_duration(source.getJitterNs()),
          .drop = get_share(source.getDrop()),
          .duplicate = get_share(source.getDuplicate()),
          .reorder = get_share(source.getReorder())};
}

FaultPlan get_fault_plan(schema::FaultPlan::Reader source) {
  return {.links = get_list(source.getLinks(), max_nodes, get_link_fault),
          .halt_after_steps = source.getHalt() ? std::optional(source.getHaltAfterSteps()) : std::nullopt,
          .reset_connections = source.getResetConnections(),
          .seed = Seed{source.getSeed()},
          .lease = get_duration(source.getLeaseNs()),
          .disk = get_enum(source.getDisk(), DiskFault::failed),
          .clock_offset = get_offset(source.getClockOffsetNs())};
}

// Requests and replies are large, so each is decoded where its handler will find it.
template <typename Message>
std::optional<Frame> get_in_place(RequestId id, auto fill) {
  std::optional<Frame> frame(std::in_place, std::in_place_type<Message>);
  auto& message = std::get<Message>(*frame);
  message.id = id;
  fill(message);
  return frame;
}

std::optional<Frame> get_frame(schema::Frame::Reader frame) {
  const RequestId id{frame.getId()};
  switch (frame.which()) {
    case schema::Frame::HELLO:
      return get_hello(frame.getHello());
    case schema::Frame::WELCOME:
      return get_welcome(frame.getWelcome());
    case schema::Frame::GOODBYE:
      return get_goodbye(frame.getGoodbye());
    case schema::Frame::REQUEST:
      return get_in_place<Call>(id, [&](Call& call) { get_request(frame.getRequest(), call.request); });
    case schema::Frame::GET_STATUS:
      return StatusCall{id};
    case schema::Frame::SET_FAULTS:
      return FaultCall{id, get_fault_plan(frame.getSetFaults())};
    case schema::Frame::REPLY:
      return get_in_place<Return>(id, [&](Return& answer) { get_reply(frame.getReply(), answer.reply); });
    case schema::Frame::STATUS:
      return StatusReturn{id, get_status(frame.getStatus())};
    case schema::Frame::PING:
      return Ping();
    case schema::Frame::PONG:
      return Pong();
    case schema::Frame::BATCH:
      return get_batch(frame.getBatch());
  }
  throw FrameError(Refusal::malformed, "malformed frame: it is of an unknown kind");
}

std::optional<Frame> decode_words(kj::ArrayPtr<const capnp::word> words) {
  // Each part is read once, so a frame whose pointers share their targets cannot unfold into more than its own size.
  const capnp::ReaderOptions limits{.traversalLimitInWords = words.size(), .nestingLimit = 8};
  try {
    capnp::FlatArrayMessageReader message(words, limits);
    return get_frame(message.getRoot<schema::Frame>());
  } catch (const kj::Exception& error) {
    throw FrameError(Refusal::malformed, fmt::format("malformed frame: {}", error.getDescription().cStr()));
  }
}

}  // namespace

std::optional<Frame> take_frame(std::string_view& input, std::size_t max_bytes) {
  const std::optional<std::size_t> size = announced_bytes(input, max_bytes);
  if (!size || input.size() < *size) return std::nullopt;
  const char* const start = input.data();
  const std::size_t words = *size / sizeof(capnp::word);
  input.remove_prefix(*size);
  if (reinterpret_cast<std::uintptr_t>(start) % sizeof(capnp::word) == 0) {
    return decode_words({reinterpret_cast<const capnp::word*>(start), words});
  }
  kj::Array<capnp::word> aligned = kj::heapArray<capnp::word>(words);
  std::memcpy(aligned.asBytes().begin(), start, *size);
  return decode_words(aligned);
}

}  // namespace waitless::wire
