#pragma once

#include <functional>
#include <unordered_map>
#include <utility>
#include <vector>

#include "node/core/jobs.hpp"
#include "registers/types.hpp"

namespace waitless::node {

// The keys that have requests, each with its line and the one job that serves it. A key is forgotten when its job ends.
//
// A job starts at the end of the turn, and not with its first request. No request may join an operation that has begun,
// so the others of that turn would otherwise need a second operation, and its small batches would cost as many system
// calls as full ones.
template <typename Line>
class BusyKeys {
 public:
  using Serve = std::function<Job(const Bytes& key, Line& line)>;

  explicit BusyKeys(Serve serve) : serve_(std::move(serve)) {}

  Line& line_of(Bytes&& key) {
    const auto [entry, is_new] = keys_.try_emplace(std::move(key));
    if (is_new) unstarted_.push_back(&*entry);
    return entry->second.line;
  }

  void start_new() {
    // By index, as a job that starts may add keys.
    for (std::size_t index = 0; index < unstarted_.size(); ++index) start(*unstarted_[index]);
    unstarted_.clear();
  }

  // `expire` answers a line's overdue requests, and says whether to drop its operation and serve the rest afresh.
  template <typename Expire>
  void expire_each(Expire expire) {
    for (auto next = keys_.begin(); next != keys_.end();) {
      Entry& entry = *next++;
      if (expire(entry.second.line) && entry.second.job.running()) start(entry);
    }
  }

  std::size_t size() const { return keys_.size(); }

 private:
  struct Work {
    Line line;
    Job job;  // after the line, which it refers to until it is destroyed
  };
  using Entry = std::pair<const Bytes, Work>;

  void start(Entry& entry) {
    Work& work = entry.second;
    work.job = serve_(entry.first, work.line);
    work.job.start([this, &entry] { keys_.erase(keys_.find(entry.first)); });
  }

  Serve serve_;
  std::unordered_map<Bytes, Work> keys_;
  std::vector<Entry*> unstarted_;
};

}  // namespace waitless::node
