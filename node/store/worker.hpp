#pragma once

#include <condition_variable>
#include <deque>
#include <functional>
#include <mutex>
#include <thread>

namespace waitless::node {

// A thread that runs jobs in order. A job must not throw.
class Worker {
 public:
  explicit Worker(const char* name);
  ~Worker() { stop(); }

  void add(std::function<void()> job);

  // Waits for the job in hand, and drops the rest.
  void stop();

 private:
  void run();

  std::mutex mutex_;
  std::condition_variable changed_;
  std::deque<std::function<void()>> jobs_;
  bool stopping_ = false;
  std::thread thread_;
};

}  // namespace waitless::node
