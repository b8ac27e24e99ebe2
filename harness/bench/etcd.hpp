#pragma once

#include <array>
#include <memory>
#include <optional>
#include <string>

#include "harness/bench/contender.hpp"
#include "harness/bench/go_programs.hpp"
#include "harness/bench/suites.hpp"
#include "harness/cluster/files.hpp"
#include "harness/cluster/port.hpp"

namespace waitless::bench {

// Three new etcd members on loopback with the default settings, loaded by benchmarks/etcd-driver.
class Etcd final : public Contender {
 public:
  // Builds each program that it is not given. If the server cannot be built, it takes the etcd in PATH. Throws
  // EtcdMissing.
  explicit Etcd(const std::string& driver, const std::string& server = {});

  // Such as "3.7.4".
  const std::string& version() const { return version_; }

 private:
  struct Member {
    cluster::ReservedPort client_port;
    cluster::ReservedPort peer_port;
    std::unique_ptr<cluster::Process> process;
  };

  std::vector<cluster::Process*> members() override;
  Measurement drive(Work work, const Marks& marks) override;
  void recover() override;

  void start(std::size_t index);
  bool healthy(std::size_t index);
  bool put_leader_first();
  std::string log_file(std::size_t index) const;

  cluster::TemporaryDirectory directory_;
  std::string server_;
  std::string version_;
  std::string driver_;
  std::array<Member, 3> members_;
  std::array<std::size_t, 3> order_{0, 1, 2};
};

// Starts it if the settings ask for it and it can be had. Returns a sentence on how it is run, or why not.
std::string start_etcd(std::optional<Etcd>& etcd, const Settings& settings);

}  // namespace waitless::bench
