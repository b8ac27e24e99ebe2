#pragma once

#include <cstdint>
#include <filesystem>
#include <stdexcept>
#include <string>
#include <string_view>

#include "registers/types.hpp"

// The store's access to files. A failure throws Damage, or else std::runtime_error.
namespace waitless::node {

using Path = std::filesystem::path;

// The files are not what was written, as opposed to out of reach.
class Damage : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

class File {
 public:
  // With the flags of open(2). A file that is missing is damage.
  File(Path path, int flags);
  File(const File&) = delete;
  File& operator=(const File&) = delete;
  ~File();

  int descriptor() const { return descriptor_; }
  std::uint64_t size() const;

  // Fewer bytes than asked for only at the file's end.
  void read(std::uint64_t offset, std::size_t count, Bytes& bytes) const;
  void write(std::uint64_t offset, std::string_view bytes) const;
  void truncate() const;
  void sync_data() const;
  void sync() const;

 private:
  [[noreturn]] void fail(const char* action) const;

  Path path_;
  int descriptor_;
};

Bytes read_whole(const Path& path);

// Not synced.
void write_whole(const Path& path, std::string_view content);

// Synced, and all or nothing.
void replace_whole(const Path& path, std::string_view content);

void sync_directory(const Path& path);

}  // namespace waitless::node
