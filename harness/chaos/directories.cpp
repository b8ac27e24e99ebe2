#include "harness/chaos/directories.hpp"

#include <filesystem>
#include <vector>

#include "harness/cluster/files.hpp"
#include "node/store/checkpoint.hpp"
#include "node/store/log_format.hpp"
#include "node/store/log_reader.hpp"

namespace waitless::chaos {
namespace {

namespace fs = std::filesystem;
namespace log_format = node::log_format;

// A node that is killed while it creates its store, or sets it aside, leaves none.
bool holds_store(const fs::path& directory) {
  return fs::exists(directory / node::layout::format) && fs::exists(directory / node::layout::checkpoint);
}

void append_unfinished_commit(Bytes& segment, node::LogPosition position, node::LogSalt salt, Random& random) {
  const std::uint64_t written = random.between(1, 8);
  for (std::uint64_t index = 0; index < written; ++index) {
    Bytes sector(log_format::sector_bytes, 'x');
    const std::uint64_t stamp = log_format::stamp_of(position, index == 0);
    node::put_word(sector.data(), stamp);
    if (index == 0) node::put_word(&sector[node::word_bytes], (written + 1) * log_format::payload_bytes);
    node::put_word(&sector[log_format::checksum_offset],
                   log_format::sector_checksum(sector.data(), stamp, segment.size(), salt));
    segment += sector;
  }
}

}  // namespace

void empty_directory(const std::string& directory) {
  const std::vector<fs::path> entries{fs::directory_iterator(directory), fs::directory_iterator()};
  for (const fs::path& entry : entries) fs::remove_all(entry);
}

void mirror_directory(const std::string& original, const std::string& directory) {
  cluster::make_directory(directory);
  empty_directory(directory);
  fs::copy(original, directory, fs::copy_options::recursive);
}

void corrupt_directory(const std::string& directory, Random& random) {
  const fs::path root = directory;
  if (!holds_store(root)) return;
  std::vector<fs::path> files{root / node::layout::checkpoint};
  for (const node::TableFile& file : node::read_checkpoint(root).tables.files) {
    files.push_back(root / node::layout::tables / file.name);
  }
  const fs::path& victim = files[random.below(files.size())];
  Bytes content = cluster::read_file(victim);
  char& byte = content.at(random.below(content.size()));
  byte = static_cast<char>(byte ^ (1 << random.below(8)));
  cluster::write_file(victim, content);
}

void tear_commit_log(const std::string& directory, Random& random) {
  if (!holds_store(directory)) return;
  const node::Checkpoint checkpoint = node::read_checkpoint(directory);
  const node::LogEnd end = node::read_log(directory, {checkpoint.label.salt, checkpoint.flushed, checkpoint.reached});
  const auto segments = log_format::list_segments(directory);
  if (!end.torn.empty() || segments.empty()) return;
  const fs::path& path = segments.rbegin()->second;
  const Bytes before = cluster::read_file(path);
  Bytes segment = before.substr(0, end.last_segment_bytes);
  append_unfinished_commit(segment, next(end.last), checkpoint.label.salt, random);
  // Past its end, the log has zeros or what is left of an older segment.
  segment.append(before, std::min(segment.size(), before.size()));
  cluster::write_file(path, segment);
}

}  // namespace waitless::chaos
