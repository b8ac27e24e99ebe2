#include "node/core/rounds/reply_times.hpp"

#include <algorithm>
#include <span>
#include <tuple>

namespace waitless::node {
namespace {

using namespace std::chrono_literals;

constexpr Duration timing_period = 100ms;
constexpr Duration longest_reply_time = 500ms;

// A reply is late at three times its usual time, within these limits beyond that time. Less than the first would only
// measure the scheduler.
constexpr Duration least_lateness = 1ms;
constexpr Duration most_lateness = 2ms;

Duration lateness(Duration usual) { return std::clamp(2 * usual, least_lateness, most_lateness); }

}  // namespace

NodeSet ReplyTimes::nearest(const Quorum& quorum, NodeSet counted, Duration now) {
  if (std::exchange(ranked_at_, now) != now) rank(quorum, now);
  NodeSet chosen = counted | quorum.required();
  for (const NodeId node : std::span(ranking_).first(quorum.members().size())) {
    if (!quorum.is_met_by(chosen)) chosen.insert(node);
  }
  return chosen - counted;
}

void ReplyTimes::rank(const Quorum& quorum, Duration now) {
  const auto distance = [&](NodeId node) { return nodes_[index_of(node)].distance(now); };
  std::size_t count = 0;
  quorum.members().for_each([&](NodeId node) { ranking_[count++] = node; });
  const std::span ranking = std::span(ranking_).first(count);
  std::ranges::sort(ranking, {}, distance);
  const Duration best_quorum = distance(ranking[quorum.size() - 1]);
  const Duration near = best_quorum + lateness(best_quorum);
  std::ranges::sort(ranking, {}, [&](NodeId node) { return std::tuple(std::max(distance(node), near), node); });
}

NodeSet ReplyTimes::out_of_date(NodeSet nodes, Duration now) const {
  NodeSet due;
  nodes.for_each([&](NodeId node) {
    const std::optional<Duration>& asked_at = nodes_[index_of(node)].last_asked_at;
    if (!asked_at || now - *asked_at >= timing_period) due.insert(node);
  });
  return due;
}

Duration ReplyTimes::patience(NodeSet asked) const {
  Duration usual{};
  asked.for_each([&](NodeId node) { usual = std::max(usual, nodes_[index_of(node)].usual); });
  return usual + lateness(usual);
}

void ReplyTimes::note_asked(NodeSet nodes, RoundId round, Duration now) {
  nodes.for_each([&](NodeId node) {
    Record& record = nodes_[index_of(node)];
    record.last_asked_at = now;
    if (!record.oldest_unanswered) record.oldest_unanswered = {round, now};
  });
}

void ReplyTimes::note_reply(NodeId from, RoundId round, Duration now) {
  Record& record = nodes_[index_of(from)];
  const std::optional<Question>& question = record.oldest_unanswered;
  // A reply to a later round ends the wait too, as the question may have been lost.
  if (!question || round.boot != question->round.boot || round.serial < question->round.serial) return;
  const Duration time = std::min(now - question->asked_at, longest_reply_time);
  // One slow reply should not move the work elsewhere, and a node that is quick again should soon get it back.
  record.usual += (time - record.usual) / (time > record.usual && record.usual > Duration() ? 8 : 2);
  record.oldest_unanswered.reset();
}

}  // namespace waitless::node
