#pragma once

#include <stdexcept>
#include <string>

// The Go programs under benchmarks/: etcd's server, and the driver on its client.
namespace waitless::bench {

// Says what is missing, and how to get it.
class EtcdMissing : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

// Builds benchmarks/NAME of this checkout, or share/waitless/NAME of this installation. Throws EtcdMissing.
void build_go_program(const std::string& name, const std::string& program);

}  // namespace waitless::bench
