#include "harness/bench/etcd.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "harness/bench/etcd_driver.hpp"
#include "harness/bench/machine.hpp"
#include "harness/cluster/http.hpp"
#include "harness/cluster/local_cluster.hpp"
#include "harness/cluster/waiting.hpp"
#include "support/base/errors.hpp"
#include "support/program/log.hpp"
#include "support/text/escape.hpp"

namespace waitless::bench {
namespace {

std::string build_or_find_etcd(const std::string& program) {
  try {
    build_go_program("etcd-server", program);
    return program;
  } catch (const EtcdMissing& unbuilt) {
    if (!find_program("etcd")) {
      throw EtcdMissing(
          fmt::format("{}; etcd is not in PATH either, and Debian has it as etcd-server", unbuilt.what()));
    }
    log::warning("taking the etcd in PATH: {}", unbuilt.what());
    return "etcd";
  }
}

std::string etcd_version(const std::string& program) {
  // It begins "etcd Version: 3.7.4".
  const std::string output = cluster::run_to_end({.command = {program, "--version"}}).output;
  if (!output.starts_with("etcd Version: "))
    throw InputError(in_quotes(program) + " is not etcd: it prints no version");
  const std::string line = output.substr(0, output.find('\n'));
  return line.substr(line.rfind(' ') + 1);
}

std::string url_of(const cluster::ReservedPort& port) { return "http://" + to_string(port.address()); }

}  // namespace

Etcd::Etcd(const std::string& driver, const std::string& server)
    : server_(server.empty() ? build_or_find_etcd(directory_.file("etcd")) : server),
      version_(etcd_version(server_)),
      driver_(driver) {
  if (driver.empty()) build_etcd_driver(driver_ = directory_.file("etcd-driver"));
  recover();
}

std::vector<cluster::Process*> Etcd::members() {
  std::vector<cluster::Process*> processes;
  processes.reserve(order_.size());
  for (const std::size_t index : order_) processes.push_back(members_[index].process.get());
  return processes;
}

Measurement Etcd::drive(Work work, const Marks& marks) {
  for (const std::size_t index : order_) work.endpoints.push_back(members_[index].client_port.address());
  return run_etcd_driver(driver_, work, marks.began, marks.ended);
}

void Etcd::recover() {
  for (const std::size_t index : order_) {
    if (!members_[index].process || members_[index].process->exit_status()) start(index);
  }
  const auto ready = [this] {
    if (cluster::interrupted()) throw std::runtime_error("interrupted");
    return std::ranges::all_of(order_, [this](std::size_t index) { return healthy(index); }) && put_leader_first();
  };
  if (!cluster::wait_until(ready, std::chrono::minutes(1))) throw std::runtime_error("etcd elected no leader");
}

void Etcd::start(std::size_t index) {
  std::vector<std::string> peers;
  peers.reserve(members_.size());
  for (const Member& peer : members_)
    peers.push_back(fmt::format("member-{}={}", peers.size(), url_of(peer.peer_port)));
  Member& member = members_[index];
  const std::string name = fmt::format("member-{}", index);
  const std::vector<std::string> command{server_,
                                         "--name=" + name,
                                         "--data-dir=" + directory_.file(name),
                                         "--listen-client-urls=" + url_of(member.client_port),
                                         "--advertise-client-urls=" + url_of(member.client_port),
                                         "--listen-peer-urls=" + url_of(member.peer_port),
                                         "--initial-advertise-peer-urls=" + url_of(member.peer_port),
                                         fmt::format("--initial-cluster={}", fmt::join(peers, ","))};
  member.process = std::make_unique<cluster::Process>(
      cluster::Launch{.command = command, .output_file = log_file(index), .error_file = log_file(index)});
}

bool Etcd::healthy(std::size_t index) {
  if (members_[index].process->exit_status()) {
    throw std::runtime_error("etcd exited:\n" + cluster::last_lines(cluster::read_file(log_file(index))));
  }
  const auto response = cluster::http_get(members_[index].client_port.address(), "/health", std::chrono::seconds(2));
  return response && response->status == 200;
}

// False unless exactly one member says that it leads.
bool Etcd::put_leader_first() {
  const auto followers = std::ranges::partition(order_, [this](std::size_t index) {
    return scrape_total(members_[index].client_port.address(), "etcd_server_is_leader") > 0;
  });
  return followers.size() == order_.size() - 1;
}

std::string Etcd::log_file(std::size_t index) const { return directory_.file(fmt::format("member-{}.log", index)); }

std::string start_etcd(std::optional<Etcd>& etcd, const Settings& settings) {
  if (!settings.with_etcd) return "waitless is measured alone, as asked.";
  try {
    etcd.emplace(settings.etcd_driver, settings.etcd_server);
  } catch (const EtcdMissing& missing) {
    log::warning("measuring waitless alone: {}", missing.what());
    return fmt::format("waitless is measured alone: {}.", missing.what());
  }
  return fmt::format(
      "etcd {} has its default settings, its official Go client and linearizable reads. A single client talks to its "
      "leader, and the leader is the member killed or paused.",
      etcd->version());
}

}  // namespace waitless::bench
