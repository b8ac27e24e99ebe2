#pragma once

#include "transport/client_messages.hpp"
#include "transport/wire/schema.hpp"

// The parts of requests and replies that carry transport/commands.hpp.
namespace waitless::wire {

// Its own inverse. Clients of release 0.1 compare only a tag's count, node and boot, so the count that clients see must
// differ whenever the epoch or the step does.
Tag as_clients_see_it(Tag tag);

// Each bound is beyond what the rest of the message takes.
std::size_t extended_bytes(const Request& request);
std::size_t report_bytes(const Reply& reply);

void put_extended(schema::Extended::Builder target, const Request& request);
void get_extended(schema::Extended::Reader source, Request& request);

void put_report(schema::Reply::Builder& target, const Reply& reply);
void get_report(const schema::Reply::Reader& source, Reply& reply);

}  // namespace waitless::wire
