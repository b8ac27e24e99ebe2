#include "transport/wire/extended.hpp"

#include "transport/wire/frame_builder.hpp"
#include "transport/wire/frame_reader.hpp"

namespace waitless::wire {
namespace {

void put_expiry(schema::Extended::Expiry::Builder target, const Expiry& expiry) {
  std::visit(Overloaded{[&](NoExpiry) { target.setNone(); }, [&](KeepExpiry) { target.setKeep(); },
                        [&](TimeToLive time) { target.setAfterMs(time.count()); },
                        [&](WallTime time) { target.setAtUnixMs(as_unix_ms(time)); }},
             expiry);
}

Expiry get_expiry(schema::Extended::Expiry::Reader source) {
  if (source.isKeep()) return KeepExpiry();
  if (source.isAfterMs()) return TimeToLive(source.getAfterMs());
  if (source.isAtUnixMs()) return get_wall_time(source.getAtUnixMs());
  expect(source.isNone(), "an expiry is of an unknown kind");
  return NoExpiry();
}

void put_update(schema::Update::Builder target, const Update& update) {
  auto condition = target.getCondition();
  std::visit(
      Overloaded{[&](Always) { condition.setAlways(); }, [&](IfAbsent) { condition.setIfAbsent(); },
                 [&](IfPresent) { condition.setIfPresent(); },
                 [&](const IfValue& test) { condition.setIfValue(as_data(test.value)); },
                 [&](const IfVersion& test) { put_tag(condition.initIfVersion(), as_clients_see_it(test.version)); }},
      update.condition);
  auto change = target.getChange();
  std::visit(Overloaded{[&](const Write& write) { put_value(change.initWrite(), write.value); },
                        [&](Increment increment) { change.setIncrement(increment.amount); },
                        [&](KeepValue) { change.setKeepValue(); }},
             update.change);
}

Condition get_condition(schema::Update::Condition::Reader source) {
  if (source.isIfAbsent()) return IfAbsent();
  if (source.isIfPresent()) return IfPresent();
  if (source.isIfValue()) return IfValue{get_bytes(source.getIfValue())};
  if (source.isIfVersion()) return IfVersion{as_clients_see_it(get_tag(source.getIfVersion()))};
  expect(source.isAlways(), "a condition is of an unknown kind");
  return Always();
}

Update get_update(schema::Update::Reader source) {
  Update update;
  update.condition = get_condition(source.getCondition());
  const auto change = source.getChange();
  if (change.isWrite()) {
    update.change = Write{get_value(change.getWrite())};
  } else if (change.isIncrement()) {
    update.change = Increment{change.getIncrement()};
  } else {
    expect(change.isKeepValue(), "a change is of an unknown kind");
    update.change = KeepValue();
  }
  return update;
}

void put_list_request(schema::ListRequest::Builder target, const List& list) {
  target.setScope(static_cast<schema::ListRequest::Scope>(list.scope));
  target.setCursor(as_data(list.cursor));
  target.setWithValues(list.with_values);
}

List get_list_request(schema::ListRequest::Reader source) {
  return {get_enum(source.getScope(), List::Scope::hosted), get_bytes(source.getCursor()), source.getWithValues()};
}

void put_plain_operation(schema::Extended::Builder target, const Operation& operation) {
  if (const auto* write = std::get_if<Write>(&operation)) return put_value(target.initWrite(), write->value);
  if (!is_read(operation)) throw FrameError(Refusal::malformed, "only registers have deadlines and databases");
  target.setRead();
}

void put_listed(schema::Listing::Object::Builder target, const ListedObject& listed) {
  put_object(target, listed.object);
  target.setDatabase(static_cast<std::uint8_t>(listed.object.database));
  target.setDeadlineUnixMs(as_unix_ms(listed.deadline));
  target.setKind(static_cast<schema::ValueKind>(listed.kind));
  put_value(target, listed.value);
}

ListedObject get_listed(schema::Listing::Object::Reader source) {
  ListedObject listed;
  listed.object.name = get_bytes(source.getName());
  listed.object.database = Database{source.getDatabase()};
  get_protocol(source, listed.object);
  listed.value = get_value(source);
  listed.deadline = get_wall_time(source.getDeadlineUnixMs());
  listed.kind = get_enum(source.getKind(), ValueKind::hash);
  return listed;
}

}  // namespace

Tag as_clients_see_it(Tag tag) {
  // Odd multipliers, so that each of the two changes the count by itself; zeros leave it as it is.
  tag.count ^= tag.step * 0x9e3779b97f4a7c15U + std::uint64_t{number_of(tag.epoch)} * 0xc2b2ae3d27d4eb4fU;
  return tag;
}

std::size_t extended_bytes(const Request& request) {
  std::size_t bytes = struct_bytes<schema::Extended> + struct_bytes<schema::Value>;
  if (const auto* list = std::get_if<List>(&request.command)) {
    bytes += struct_bytes<schema::ListRequest> + blob_bytes(list->cursor.size());
  } else if (const auto* update = std::get_if<Update>(&request.command)) {
    bytes += struct_bytes<schema::Update> + struct_bytes<schema::Version>;
    if (const auto* test = std::get_if<IfValue>(&update->condition)) bytes += blob_bytes(test->value.size());
    if (const auto* write = std::get_if<Write>(&update->change)) bytes += blob_bytes(write->value);
  }
  return bytes;
}

std::size_t report_bytes(const Reply& reply) {
  if (const auto* verification = std::get_if<Verification>(&reply.report)) {
    return struct_bytes<schema::Verification> + blob_bytes(verification->damage.size()) +
           blob_bytes(verification->compared.size());
  }
  const auto* listing = std::get_if<Listing>(&reply.report);
  if (listing == nullptr) return 0;
  std::size_t bytes = struct_bytes<schema::Listing> + list_header_bytes + blob_bytes(listing->next);
  for (const ListedObject& listed : listing->objects) {
    bytes += struct_bytes<schema::Listing::Object> + struct_bytes<schema::Parameters> +
             blob_bytes(listed.object.name.size()) + blob_bytes(listed.object.protocol.size()) +
             blob_bytes(listed.value);
  }
  return bytes;
}

void put_extended(schema::Extended::Builder target, const Request& request) {
  target.setDatabase(static_cast<std::uint8_t>(request.object.database));
  target.setKind(static_cast<schema::ValueKind>(request.kind));
  put_expiry(target.getExpiry(), request.expiry);
  std::visit(Overloaded{[&](std::monostate) { put_plain_operation(target, request.operation); },
                        [&](const Update& update) { put_update(target.initUpdate(), update); },
                        [&](const List& list) { put_list_request(target.initList(), list); },
                        [&](Verify) { target.setVerify(); }, [&](Reclaim) { target.setReclaim(); }},
             request.command);
}

void get_extended(schema::Extended::Reader source, Request& request) {
  request.object.database = Database{source.getDatabase()};
  request.kind = get_enum(source.getKind(), ValueKind::hash);
  request.expiry = get_expiry(source.getExpiry());
  if (source.isWrite()) {
    request.operation = Write{get_value(source.getWrite())};
  } else if (source.isUpdate()) {
    request.command = get_update(source.getUpdate());
  } else if (source.isList()) {
    request.command = get_list_request(source.getList());
  } else if (source.isVerify()) {
    request.command = Verify();
  } else if (source.isReclaim()) {
    request.command = Reclaim();
  } else {
    expect(source.isRead(), "the operation is of an unknown kind");
  }
}

void put_report(schema::Reply::Builder& target, const Reply& reply) {
  if (const auto* listing = std::get_if<Listing>(&reply.report)) {
    schema::Listing::Builder built = target.initListing();
    put_list(built.initObjects(length_of(listing->objects)), listing->objects, put_listed);
    built.setMore(listing->next.has_value());
    if (listing->next) built.setNext(as_data(*listing->next));
  } else if (const auto* verification = std::get_if<Verification>(&reply.report)) {
    schema::Verification::Builder built = target.initVerification();
    built.setDamage(as_text(verification->damage));
    put_numbers(built.initCompared(length_of(verification->compared)), verification->compared);
    built.setRecords(verification->records);
    built.setBehind(verification->behind);
    built.setConflicting(verification->conflicting);
  }
}

void get_report(const schema::Reply::Reader& source, Reply& reply) {
  if (source.hasListing()) {
    const schema::Listing::Reader given = source.getListing();
    auto& listing = reply.report.emplace<Listing>();
    listing.objects = get_list(given.getObjects(), max_batch_entries, get_listed);
    if (given.getMore()) listing.next = get_bytes(given.getNext());
  } else if (source.hasVerification()) {
    const schema::Verification::Reader given = source.getVerification();
    reply.report = Verification{get_text(given.getDamage()), get_list(given.getCompared(), max_nodes, get_node),
                                given.getRecords(), given.getBehind(), given.getConflicting()};
  }
}

}  // namespace waitless::wire
