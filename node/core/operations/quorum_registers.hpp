#pragma once

#include <unordered_map>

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
  void expire(const TimeoutCause& cause);

  std::size_t busy() const { return processors_.size(); }

 private:
  // Exists only while there is work for it.
  struct KeyProcessor {
    WaitingLine line;
    Job job;
  };

  void start(const Bytes& key, KeyProcessor& processor);
  Job serve(const Bytes& key, WaitingLine& line);
  void answer_reads(const Bytes& key, WaitingLine& line, const Copy& copy, Epoch stamp, std::uint32_t steps);

  Context& context_;
  Rounds& rounds_;
  Requests& requests_;
  Halting& halting_;
  Updates& updates_;
  const Protocol& protocol_ = find_protocol("quorum");
  std::unordered_map<Bytes, KeyProcessor> processors_;
};

}  // namespace waitless::node
