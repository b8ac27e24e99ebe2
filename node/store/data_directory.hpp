#pragma once

#include <functional>
#include <optional>
#include <string>

#include "node/store/file.hpp"
#include "node/store/layout.hpp"
#include "node/store/log_reader.hpp"

namespace waitless::node {

// A node's directory, locked for as long as this lives. Each change that it makes is one that a crash may interrupt:
// the next start then finds the directory as it was before, or completes the change.
class DataDirectory {
 public:
  enum class Access : std::uint8_t { read, write };

  // For writing, it is made if missing. Throws InputError.
  DataDirectory(std::string path, Access access);

  static bool exists(const std::string& path);

  Path path() const { return path_; }

  // Nothing if no store has been made here. Throws InputError for a newer format or for somebody else's files.
  std::optional<int> format() const;

  // Calls `fill` to write a store of the present format, and only then says so in FORMAT.
  void create(const std::function<void()>& fill) const;
  void migrate(const std::function<void()>& fill) const;
  void remove_earlier_format() const;

  // For a store of an earlier format whose files need no change.
  void raise_format() const;

  // Moves the store into a folder of its own under set-aside/, and logs that.
  void set_aside(const std::string& reason) const;
  bool has_set_aside() const;

  // Copies it into cut/, and logs that.
  void keep(const TornEnd& torn) const;

  [[noreturn]] void refuse(const std::string& reason) const;

 private:
  void lock(Access access);
  void remove_present_format() const;
  Path finish_setting_aside() const;

  std::string path_;
  std::optional<File> directory_;
};

}  // namespace waitless::node
