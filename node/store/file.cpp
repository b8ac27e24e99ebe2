#include "node/store/file.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/stat.h>
#include <unistd.h>

#include <system_error>
#include <utility>

namespace waitless::node {

File::File(Path path, int flags) : path_(std::move(path)), descriptor_(open(path_.c_str(), flags | O_CLOEXEC, 0644)) {
  if (descriptor_ >= 0) return;
  if (errno == ENOENT) throw Damage(path_.string() + " is missing");
  fail("open");
}

File::~File() { close(descriptor_); }

void File::fail(const char* action) const {
  throw std::runtime_error(
      fmt::format("cannot {} {}: {}", action, path_.string(), std::generic_category().message(errno)));
}

std::uint64_t File::size() const {
  struct stat status{};
  if (fstat(descriptor_, &status) != 0) fail("measure");
  return static_cast<std::uint64_t>(status.st_size);
}

void File::read(std::uint64_t offset, std::size_t count, Bytes& bytes) const {
  bytes.resize(count);
  std::size_t filled = 0;
  while (filled < count) {
    const ssize_t got = pread(descriptor_, bytes.data() + filled, count - filled, static_cast<off_t>(offset + filled));
    if (got == 0) break;
    if (got > 0) {
      filled += static_cast<std::size_t>(got);
    } else if (errno == EIO || errno == EBADMSG || errno == EISDIR) {
      throw Damage(fmt::format("{} is unreadable: {}", path_.string(), std::generic_category().message(errno)));
    } else if (errno != EINTR) {
      fail("read");
    }
  }
  bytes.resize(filled);
}

void File::write(std::uint64_t offset, std::string_view bytes) const {
  while (!bytes.empty()) {
    const ssize_t put = pwrite(descriptor_, bytes.data(), bytes.size(), static_cast<off_t>(offset));
    if (put < 0 && errno == EINTR) continue;
    if (put < 0) fail("write");
    bytes.remove_prefix(static_cast<std::size_t>(put));
    offset += static_cast<std::uint64_t>(put);
  }
}

void File::truncate() const {
  if (ftruncate(descriptor_, 0) != 0) fail("empty");
}

void File::sync_data() const {
  if (fdatasync(descriptor_) != 0) fail("sync");
}

void File::sync() const {
  if (fsync(descriptor_) != 0) fail("sync");
}

Bytes read_whole(const Path& path) {
  const File file(path, O_RDONLY);
  Bytes bytes;
  file.read(0, file.size(), bytes);
  return bytes;
}

void write_whole(const Path& path, std::string_view content) {
  File(path, O_WRONLY | O_CREAT | O_TRUNC).write(0, content);
}

void replace_whole(const Path& path, std::string_view content) {
  const Path draft = path.string() + ".tmp";
  const File file(draft, O_WRONLY | O_CREAT | O_TRUNC);
  file.write(0, content);
  file.sync();
  std::filesystem::rename(draft, path);
  sync_directory(path.parent_path());
}

void sync_directory(const Path& path) { File(path, O_RDONLY | O_DIRECTORY).sync(); }

}  // namespace waitless::node
