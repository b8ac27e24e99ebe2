#pragma once

#include <chrono>
#include <optional>
#include <string>
#include <vector>

#include "support/program/command.hpp"
#include "support/program/log.hpp"
#include "transport/address.hpp"
#include "transport/io/tls.hpp"

namespace waitless::node {

// An eighth of the memory that this process may use, and at least 64 MiB. The cache grows only as far as the data does.
std::size_t default_cache_bytes();

// The flags of waitless-node.
struct Configuration {
  NodeId id{};
  std::vector<Address> peers;
  std::string data_directory;
  bool accept_new_peers = false;
  bool rejoin = false;

  std::optional<Address> listen;
  std::optional<Address> metrics;
  std::optional<Address> resp;

  TlsFiles tls;
  std::string password_file;
  bool insecure = false;
  bool allow_faults = false;

  std::size_t cache_bytes = default_cache_bytes();
  std::size_t max_connections = 4096;
  std::size_t max_requests = 16384;
  Duration handshake_timeout = std::chrono::seconds(5);
  Duration resp_timeout = std::chrono::seconds(2);

  log::Format log_format = log::Format::text;
  log::Level log_level = log::Level::info;

  bool nearest_first = true;

  // The part of `cache_bytes` that is RocksDB's.
  std::size_t store_memory_bytes() const;

  Address rpc_address() const { return listen.value_or(peers.at(index_of(id))); }
};

void declare_flags(Command& program, Configuration& configuration);

// Checks the flags against each other. Throws InputError.
void check_flags(const Configuration& configuration);

}  // namespace waitless::node
