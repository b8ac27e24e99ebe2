#pragma once

#include <array>
#include <bit>
#include <cstring>

#include "support/base/require.hpp"
#include "transport/wire/codec.hpp"
#include "transport/wire/schema.hpp"

// What the encoders share. Each works out a bound on a frame's size first, so that building it allocates nothing.
namespace waitless::wire {

static_assert(std::endian::native == std::endian::little, "the segment table is written as it lies in memory");

template <typename Struct>
constexpr std::size_t struct_bytes = capnp::sizeInWords<Struct>() * sizeof(capnp::word);

// With padding, and the zero that ends a text.
constexpr std::size_t blob_bytes(std::size_t size) { return size + sizeof(capnp::word); }
inline std::size_t blob_bytes(const Value& value) { return value ? blob_bytes(value->size()) : 0; }

inline constexpr std::size_t list_header_bytes = sizeof(capnp::word);
inline constexpr std::size_t segment_table_bytes = sizeof(capnp::word);
inline constexpr std::size_t envelope_bytes = segment_table_bytes + sizeof(capnp::word) + struct_bytes<schema::Frame>;
// The structs of any frame that is not on the busy path, with an entry for each node.
inline constexpr std::size_t occasional_frame_bytes = 1024;

// Builds one frame where it will be sent from, as a single segment of at most `bound` bytes.
template <typename Fill>
[[gnu::flatten]] void build_frame(ByteQueue& output, RequestId id, std::size_t bound, Fill fill) {
  if (bound > max_frame_bytes) throw FrameError(Refusal::too_large, "the message does not fit in a frame of 16MiB");
  char* const start = output.prepare(bound);
  require(reinterpret_cast<std::uintptr_t>(start) % sizeof(capnp::word) == 0, "frames are built on word boundaries");
  std::memset(start, 0, bound);
  auto* const words = reinterpret_cast<capnp::word*>(start);
  capnp::FlatMessageBuilder message(kj::arrayPtr(words + 1, bound / sizeof(capnp::word) - 1));
  schema::Frame::Builder frame = message.initRoot<schema::Frame>();
  frame.setId(number_of(id));
  fill(frame);
  const std::size_t used = message.getSegmentsForOutput()[0].size();
  const std::array<std::uint32_t, 2> table = {0, static_cast<std::uint32_t>(used)};
  std::memcpy(start, table.data(), segment_table_bytes);
  output.commit(segment_table_bytes + used * sizeof(capnp::word));
}

inline capnp::Data::Reader as_data(const Bytes& bytes) {
  return {reinterpret_cast<const capnp::byte*>(bytes.data()), bytes.size()};
}
inline capnp::Text::Reader as_text(const std::string& text) { return {text.c_str(), text.size()}; }
inline std::uint8_t as_byte(NodeId id) { return static_cast<std::uint8_t>(id); }
inline std::uint64_t as_nanoseconds(Duration duration) { return static_cast<std::uint64_t>(duration.count()); }
inline std::int64_t as_unix_ms(WallTime time) { return time.time_since_epoch().count(); }
unsigned length_of(const auto& items) { return static_cast<unsigned>(items.size()); }

void put_list(auto list, const auto& items, auto put_item) {
  unsigned index = 0;
  for (const auto& item : items) put_item(list[index++], item);
}

void put_numbers(auto list, const auto& ids) {
  for (unsigned index = 0; index < list.size(); ++index) list.set(index, static_cast<decltype(list[0])>(ids[index]));
}

void put_tag(auto target, const Tag& tag) {
  target.setCount(tag.count);
  target.setNode(as_byte(tag.node));
  target.setBoot(number_of(tag.boot));
  target.setEpoch(number_of(tag.epoch));
  target.setStep(tag.step);
}

void put_value(auto target, const Value& value) {
  if (value) target.setBytes(as_data(*value));
}

// All but the database.
void put_object(auto target, const ObjectId& object) {
  target.setName(as_data(object.name));
  if (object.protocol != std::string_view("quorum")) target.setProtocol(as_text(object.protocol));
  target.setPlacement(static_cast<schema::Request::Placement>(object.placement));
  if (object.parameters == Parameters()) return;
  schema::Parameters::Builder parameters = target.initParameters();
  parameters.setValues(object.parameters.values);
  parameters.setBinaryValues(object.parameters.binary_values);
  parameters.setWriter(as_byte(object.parameters.writer));
  parameters.setFold(static_cast<schema::Parameters::Operator>(object.parameters.fold));
}

}  // namespace waitless::wire
