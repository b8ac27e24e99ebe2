#pragma once

#include <string>
#include <vector>

#include "transport/wire/codec.hpp"
#include "transport/wire/schema.hpp"

// What the decoders share. None of them nests braces around an initialiser that may throw: GCC 12 would then destroy
// the inner aggregate's members twice.
namespace waitless::wire {

inline void expect(bool holds, const char* otherwise) {
  if (!holds) [[unlikely]]
    throw FrameError(Refusal::malformed, std::string("malformed frame: ") + otherwise);
}

inline Bytes get_bytes(capnp::Data::Reader data) { return {data.asChars().begin(), data.size()}; }
inline std::string get_text(capnp::Text::Reader text) { return {text.begin(), text.size()}; }
inline WallTime get_wall_time(std::int64_t unix_ms) { return WallTime(std::chrono::milliseconds(unix_ms)); }

template <typename Enum>
Enum get_enum(auto value, Enum last) {
  expect(number_of(value) <= number_of(last), "an enumeration has an unknown value");
  return static_cast<Enum>(value);
}

inline NodeId get_node(std::uint8_t number) {
  expect(number >= 1 && number <= max_nodes, "a node id is out of range");
  return NodeId{number};
}

inline Generation get_generation(std::uint16_t number) { return get_enum(Generation{number}, last_generation); }

[[gnu::flatten]] auto get_list(auto list, std::size_t most, auto get_item) {
  expect(list.size() <= most, "a list is too long");
  std::vector<decltype(get_item(list[0]))> items;
  items.reserve(list.size());
  for (const auto item : list) items.push_back(get_item(item));
  return items;
}

Tag get_tag(auto tag) {
  expect(tag.getNode() <= max_nodes, "a tag's node is out of range");
  return {tag.getCount(), NodeId{tag.getNode()}, Boot{tag.getBoot()}, Epoch{tag.getEpoch()}, tag.getStep()};
}

Value get_value(auto value) {
  if (value.isBytes()) return get_bytes(value.getBytes());
  expect(value.isAbsent(), "a value is of an unknown kind");
  return std::nullopt;
}

// With its placement and parameters.
void get_protocol(auto source, ObjectId& object) {
  object.placement = get_enum(source.getPlacement(), Placement::hosted);
  if (source.hasProtocol()) {
    if (std::string protocol = get_text(source.getProtocol()); !protocol.empty()) object.protocol.swap(protocol);
  }
  if (source.hasParameters()) {
    const schema::Parameters::Reader given = source.getParameters();
    object.parameters = {given.getValues(), given.getBinaryValues(), NodeId{given.getWriter()},
                         get_enum(given.getFold(), Operator::maximum)};
  }
}

PeerBatch get_batch(schema::PeerBatch::Reader source);

}  // namespace waitless::wire
