#include "node/core/operations/quorum_registers.hpp"

#include <utility>

namespace waitless::node {

void QuorumRegisters::submit(Bytes&& key, Waiter&& waiter) { keys_.line_of(std::move(key)).join(std::move(waiter)); }

Job QuorumRegisters::serve(const Bytes& key, WaitingLine& line) {
  while (!line.empty()) {
    const Stamp stamp = context_.stamp();
    Steps steps(halting_);
    const Caller caller{rounds_, stamp.epoch(), &steps};
    if (line.begin_service() == RequestKind::read) {
      const Copy copy = co_await read_from_majority(caller, key);
      co_await steps.end();
      answer_reads(key, line, copy, stamp.epoch(), steps.taken());
      continue;
    }
    Copy copy;
    copy.tag = co_await choose_tag(caller, key);
    copy.born = copy.tag.epoch;
    copy.value = share(std::get<Write>(line.commit_to_operation({})).value);
    if (copy.value) {
      copy.deadline = line.last_served().expires;
      copy.kind = line.last_served().value_kind;
    }
    StoreRound store(caller, key, std::move(copy), context_.majority());
    co_await store;
    co_await steps.end();
    context_.observer().operation_finished(protocol_, false, steps.taken());
    line.finish_service(requests_, {.steps = steps.taken()});
  }
}

void QuorumRegisters::answer_reads(const Bytes& key, WaitingLine& line, const Copy& copy, Epoch stamp,
                                   std::uint32_t steps) {
  ++(steps == 1 ? context_.statistics.one_round_reads : context_.statistics.written_back_reads);
  context_.observer().operation_finished(protocol_, true, steps);
  const bool expired = copy.deadline != no_deadline && copy.deadline <= context_.wall_time();
  // Answering "absent" here would not be atomic. A node with a slower clock would return the value after that, and a
  // renewal that is under way would bring it back. So the deletion is agreed on first.
  if (expired && context_.follows(Rule::expire_by_update)) {
    for (Waiter& waiter : line.take_served()) updates_.read(key, std::move(waiter));
    return;
  }
  line.finish_service(requests_, {.outcome = expired ? Value() : value_of(copy.value),
                                  .steps = steps,
                                  .tag = version_of(context_, copy, stamp),
                                  .deadline = copy.deadline,
                                  .kind = copy.kind});
}

void QuorumRegisters::expire(const TimeoutCause& cause) {
  const Duration now = context_.now();
  keys_.expire_each([&](WaitingLine& line) {
    line.expire(requests_, now, cause);
    // An operation that nobody waits for is dropped, unless it has a tag: see choose_tag().
    return !line.serving() && !line.committed();
  });
}

}  // namespace waitless::node
