#include "node/server/configuration.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "support/base/errors.hpp"
#include "support/program/memory.hpp"

namespace waitless::node {
namespace {

constexpr std::size_t least_cache_bytes = 4 << 20;

void address_flag(Command& program, const char* name, std::optional<Address>& target, const char* help) {
  program.custom(name, "HOST:PORT", help, [&target](const std::string& typed) { target = parse_address(typed); });
}

void path_flag(Command& program, const char* name, std::string& target, const char* help) {
  program.custom(name, "FILE", help, [&target](const std::string& typed) { target = typed; });
}

void declare_identity_flags(Command& program, Configuration& configuration) {
  const auto take_id = [&](const std::string& typed) {
    const std::uint64_t id = parse_unsigned(typed);
    if (id < 1 || id > max_nodes) throw InputError(fmt::format("ids count from 1 to at most {}", max_nodes));
    configuration.id = static_cast<NodeId>(id);
  };
  const auto take_peers = [&](const std::string& typed) { configuration.peers = parse_addresses(typed); };
  const auto take_directory = [&](const std::string& typed) {
    if (typed.empty()) throw InputError("the path is empty");
    configuration.data_directory = typed;
  };
  program.custom("--id", "N", "This node's place in --peers, from 1", take_id).required();
  program.custom("--peers", "HOST:PORT,...", "All nodes, in the same order on each", take_peers).required();
  program.custom("--data-dir", "DIR", "Where this node keeps its data; made if missing", take_directory).required();
  program.flag("--accept-new-peers", configuration.accept_new_peers, "The same nodes have moved to other addresses");
  program.flag("--rejoin", configuration.rejoin,
               "If the data directory is empty, damaged or out of date, set it aside and copy the peers' data");
}

void check_peers(const Configuration& configuration) {
  const std::vector<Address>& peers = configuration.peers;
  if (peers.size() > max_nodes) {
    throw InputError(fmt::format("--peers lists {} nodes; the most is {}", peers.size(), max_nodes));
  }
  if (index_of(configuration.id) >= peers.size()) {
    throw InputError(fmt::format("--id is {}, but --peers lists only {}", number_of(configuration.id), peers.size()));
  }
  for (const Address& peer : peers) {
    if (std::ranges::count(peers, peer) > 1) throw InputError("--peers lists " + to_string(peer) + " twice");
  }
}

}  // namespace

std::size_t default_cache_bytes() { return std::max<std::size_t>(available_memory() / 8, 64 << 20); }

// Past a few write buffers, a byte does more for the registers, which are found there without a second thread.
std::size_t Configuration::store_memory_bytes() const {
  return std::min(cache_bytes / 2, (32 << 20) + cache_bytes / 16);
}

void declare_flags(Command& program, Configuration& configuration) {
  declare_identity_flags(program, configuration);
  address_flag(program, "--listen", configuration.listen, "Where peers and clients connect; by default its own entry");
  address_flag(program, "--metrics", configuration.metrics, "Serve /metrics, /healthz and /readyz here");
  address_flag(program, "--resp", configuration.resp, "Serve Redis clients here");

  path_flag(program, "--tls-cert", configuration.tls.certificate, "This node's certificate");
  path_flag(program, "--tls-key", configuration.tls.key, "Its private key");
  path_flag(program, "--tls-ca", configuration.tls.authority, "The authority that signed every node's certificate");
  path_flag(program, "--password-file", configuration.password_file, "The password; or set WAITLESS_PASSWORD");
  program.flag("--insecure", configuration.insecure, "Listen beyond loopback without TLS and a password");
  program.flag("--allow-faults", configuration.allow_faults, "Let clients inject faults; never in production");

  program
      .size("--cache-size", configuration.cache_bytes,
            "The most memory for registers and for RocksDB's buffers; by default an eighth of what the node may use")
      .shown_default("");
  program.choice("--ask", configuration.nearest_first,
                 "Whom a read or write asks first: the nearest majority, or all nodes",
                 {{"nearest", true}, {"all", false}});
  program.count("--max-connections", configuration.max_connections, "Clients at each listener", 1, 1 << 20);
  program.count("--max-requests", configuration.max_requests, "Requests waiting at once", 1, 1 << 16);
  program.duration("--handshake-timeout", configuration.handshake_timeout, "Time for a connection to identify itself");
  program.duration("--resp-timeout", configuration.resp_timeout, "Time that a Redis command waits for a majority");

  using log::Format;
  using log::Level;
  program.choice("--log-format", configuration.log_format, "", {{"text", Format::text}, {"json", Format::json}});
  program.choice(
      "--log-level", configuration.log_level, "",
      {{"debug", Level::debug}, {"info", Level::info}, {"warning", Level::warning}, {"error", Level::error}});
}

void check_flags(const Configuration& configuration) {
  check_peers(configuration);
  if (configuration.cache_bytes < least_cache_bytes) throw InputError("--cache-size must be at least 4MiB");
  if (configuration.handshake_timeout <= Duration::zero()) throw InputError("--handshake-timeout must be above zero");
  if (configuration.resp_timeout <= Duration::zero()) throw InputError("--resp-timeout must be above zero");

  const TlsFiles& files = configuration.tls;
  const auto missing = std::ranges::count(std::vector{files.certificate, files.key, files.authority}, "");
  if (missing == 1 || missing == 2) throw InputError("--tls-cert, --tls-key and --tls-ca go together");
}

}  // namespace waitless::node
