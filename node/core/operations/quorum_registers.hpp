#pragma once

#include "node/core/operations/busy_keys.hpp"
#include "node/core/operations/requests.hpp"
#include "node/core/operations/updates.hpp"
#include "node/core/rounds/majority.hpp"

namespace waitless::node {

// Plain reads and writes of the `quorum` protocol: one processor for each key, which runs rounds/majority.hpp for the
// requests in its line. They take two round trips at most, whatever anyone else does.
class QuorumRegisters {
 public:
  QuorumRegisters(Rounds& rounds, Requests& requests, Halting& halting, Updates& updates)
      : context_(rounds.context()), rounds_(rounds), requests_(requests), halting_(halting), updates_(updates) {}

  void submit(Bytes&& key, Waiter&& waiter);
  void start_new() { keys_.start_new(); }
  void expire(const TimeoutCause& cause);

  std::size_t busy() const { return keys_.size(); }

 private:
  Job serve(const Bytes& key, WaitingLine& line);
  void answer_reads(const Bytes& key, WaitingLine& line, const Copy& copy, Epoch stamp, std::uint32_t steps);

  Context& context_;
  Rounds& rounds_;
  Requests& requests_;
  Halting& halting_;
  Updates& updates_;
  const Protocol& protocol_ = find_protocol("quorum");
  BusyKeys<WaitingLine> keys_{std::bind_front(&QuorumRegisters::serve, this)};
};

}  // namespace waitless::node
