#include "harness/bench/etcd_driver.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <unistd.h>

#include <array>
#include <fstream>
#include <nlohmann/json.hpp>
#include <system_error>

#include "harness/bench/go_programs.hpp"
#include "harness/bench/machine.hpp"
#include "harness/cluster/local_cluster.hpp"

namespace waitless::bench {
namespace {

// Starts a program whose output can be awaited line by line, where polling a file would blur the times.
class Conversation {
 public:
  explicit Conversation(const std::vector<std::string>& command) {
    std::array<int, 2> ends{};
    if (pipe2(ends.data(), O_CLOEXEC) != 0) throw std::system_error(errno, std::generic_category(), "pipe");
    const std::string pipe = fmt::format("/proc/self/fd/{}", ends[1]);
    lines_.open(pipe);
    close(ends[0]);
    const std::unique_ptr<const int, void (*)(const int*)> writing_end(&ends[1], [](const int* end) { close(*end); });
    process_.emplace(cluster::Launch{.command = command, .output_file = pipe});
  }

  std::string next_line() {
    std::string line;
    if (!std::getline(lines_, line)) throw std::runtime_error("the etcd driver failed");
    return line;
  }

 private:
  std::ifstream lines_;
  std::optional<cluster::Process> process_;
};

}  // namespace

void build_etcd_driver(const std::string& program) { build_go_program("etcd-driver", program); }

Measurement run_etcd_driver(const std::string& program, const Work& work, const std::function<void()>& began,
                            const std::function<void()>& ended) {
  std::vector<std::string> command(
      {program, "-endpoints=" + to_string(work.endpoints), fmt::format("-clients={}", work.clients),
       fmt::format("-connections={}", work.connections), fmt::format("-reads={}", work.reads),
       fmt::format("-keys={}", work.keys), fmt::format("-value-size={}", work.value_bytes),
       fmt::format("-preload={}", work.preload), fmt::format("-warm-up={}ns", work.warm_up.count()),
       fmt::format("-duration={}ns", work.duration.count()), fmt::format("-timeout={}ns", work.timeout.count())});
  if (work.mix != load::Mix::plain) {
    command.insert(command.end(), {fmt::format("-workload={}", name_of(work.mix)), "-prefix=" + work.object.name});
  }
  Conversation driver(command);
  driver.next_line();
  began();
  driver.next_line();
  ended();
  const nlohmann::json result = nlohmann::json::parse(driver.next_line());
  const double operations = result.at("ok");
  return {.operations = operations,
          .failures = result.at("failed"),
          .per_second = operations / in_seconds(work.duration),
          .p50 = result.at("p50_us"),
          .p99 = result.at("p99_us"),
          .stalls = result.at("longest_stalls_us"),
          .applied_per_second = (operations - result.value("refused", 0.0)) / in_seconds(work.duration),
          .fewest = result.value("fewest_ok", 0.0),
          .most = result.value("most_ok", 0.0)};
}

}  // namespace waitless::bench
