#include "harness/bench/go_programs.hpp"

#include <fmt/core.h>
#include <unistd.h>

#include "harness/bench/machine.hpp"
#include "harness/cluster/local_cluster.hpp"
#include "support/program/log.hpp"
#include "support/text/escape.hpp"

namespace waitless::bench {
namespace {

std::string sources_of(const std::string& name) {
  for (const char* place : {"../share/waitless/", "../../benchmarks/"}) {
    std::string directory = cluster::program_path(place + name);
    if (access((directory + "/go.mod").c_str(), R_OK) == 0) return directory;
  }
  throw EtcdMissing(fmt::format("benchmarks/{0} is not near this program; build it, and pass --{0}", name));
}

}  // namespace

void build_go_program(const std::string& name, const std::string& program) {
  if (!find_program("go")) throw EtcdMissing(fmt::format("go is not in PATH, and {} needs Go 1.26", name));
  log::info("building {}; the first time, Go downloads and compiles etcd, which takes minutes", name);
  const cluster::Finished build = cluster::run_to_end(
      {.command = {"go", "build", "-C", sources_of(name), "-buildvcs=false", "-o", program}}, std::chrono::minutes(15));
  if (build.status == 0) return;
  throw EtcdMissing(
      fmt::format("{}, which needs Go 1.26, did not build: {}", name, printable(cluster::last_lines(build.errors, 1))));
}

}  // namespace waitless::bench
