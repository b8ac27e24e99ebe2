#include "node/store/data_directory.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/file.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <cstring>

#include "support/base/errors.hpp"
#include "support/program/log.hpp"
#include "support/text/escape.hpp"

namespace waitless::node {
namespace {

namespace fs = std::filesystem;

constexpr std::string_view format_heading = "waitless data format ";

// While this folder of set-aside/ exists, the store is on its way into it.
constexpr const char* moving_folder = "moving";

constexpr std::array present_format_names{layout::label, layout::checkpoint, layout::synced_mark,
                                          layout::log,   layout::tables,     layout::scratch};
constexpr std::array other_store_names{layout::format, layout::unfinished_format, layout::cut,
                                       layout::format_1_database, layout::unfinished_format_1_database};

bool belongs_to_store(std::string_view name) {
  if (name.ends_with(".tmp")) name.remove_suffix(4);
  return std::ranges::count(present_format_names, name) + std::ranges::count(other_store_names, name) > 0;
}

std::string format_text() { return fmt::format("{}{}\n", format_heading, data_format); }

}  // namespace

DataDirectory::DataDirectory(std::string path, Access access) : path_(std::move(path)) {
  try {
    if (access == Access::write) fs::create_directories(path_);
    lock(access);
    if (access == Access::write && fs::exists(Path(path_) / layout::set_aside / moving_folder)) {
      log::warning("finished setting the old data aside in {}", in_quotes(finish_setting_aside().string()));
    }
  } catch (const InputError&) {
    throw;
  } catch (const fs::filesystem_error& error) {
    refuse("cannot be used: " + error.code().message());
  } catch (const std::runtime_error& error) {
    refuse("cannot be used: " + printable(error.what()));
  }
}

bool DataDirectory::exists(const std::string& path) {
  std::error_code ignored;
  return fs::exists(Path(path) / layout::format, ignored);
}

void DataDirectory::refuse(const std::string& reason) const {
  throw InputError(fmt::format("the data directory '{}' {}", printable(path_), reason));
}

void DataDirectory::lock(Access access) {
  directory_.emplace(path_, O_RDONLY | O_DIRECTORY);
  if (flock(directory_->descriptor(), (access == Access::write ? LOCK_EX : LOCK_SH) | LOCK_NB) == 0) return;
  refuse(errno == EWOULDBLOCK ? "is in use by another node"
                              : fmt::format("cannot be locked: {}", std::strerror(errno)));
}

std::optional<int> DataDirectory::format() const {
  if (fs::exists(path() / layout::format)) {
    const Bytes text = read_whole(path() / layout::format);
    int format = 0;
    if (text.starts_with(format_heading)) {
      std::from_chars(text.data() + format_heading.size(), text.data() + text.size(), format);
    }
    if (format < 1) throw Damage("the file FORMAT names no format");
    if (format <= data_format) return format;
    refuse(fmt::format("has format {}, and this release reads up to format {}. Run the newer release that wrote it",
                       format, data_format));
  }

  const auto has = [this](const Path& name) { return fs::exists(path() / name); };
  const bool unfinished = has(layout::unfinished_format);
  const bool has_store = has(layout::checkpoint) || has(layout::synced_mark) || has(Path(layout::tables) / "CURRENT");
  if ((has_store && !unfinished) || has(Path(layout::format_1_database) / "CURRENT")) {
    throw Damage("the file FORMAT is missing");
  }
  for (const fs::directory_entry& entry : fs::directory_iterator(path_)) {
    const std::string name = entry.path().filename();
    if (name == "lost+found" || name.starts_with('.') || name == layout::set_aside) continue;
    if (name == layout::unfinished_format_1_database || (unfinished && belongs_to_store(name))) continue;
    // Whatever lies beside data that was set aside, the directory is a node's.
    if (has_set_aside() && !belongs_to_store(name)) continue;
    refuse(fmt::format("is not a waitless directory and is not empty: it holds {}", in_quotes(name)));
  }
  return std::nullopt;
}

void DataDirectory::raise_format() const { replace_whole(path() / layout::format, format_text()); }

void DataDirectory::create(const std::function<void()>& fill) const {
  // First, as it is what tells a store that was never finished from one that has lost its FORMAT.
  const File draft(path() / layout::unfinished_format, O_WRONLY | O_CREAT | O_TRUNC);
  draft.write(0, format_text());
  draft.sync();
  directory_->sync();
  remove_present_format();
  fill();
  fs::rename(path() / layout::unfinished_format, path() / layout::format);
  directory_->sync();

  // The directory's own name must last as long as what is acknowledged into it.
  if (const int parent = openat(directory_->descriptor(), "..", O_RDONLY | O_DIRECTORY | O_CLOEXEC); parent >= 0) {
    fsync(parent);
    close(parent);
  }
}

void DataDirectory::migrate(const std::function<void()>& fill) const {
  // Otherwise FORMAT is wrong, and what looks like an unfinished migration may be the only data.
  if (!fs::exists(path() / layout::format_1_database) && !fs::exists(path() / layout::unfinished_format_1_database)) {
    throw Damage("the database db is missing");
  }
  remove_present_format();
  try {
    fill();
  } catch (const std::exception&) {
    // The disk may be full, and the release before can still use the directory.
    remove_present_format();
    throw;
  }
  replace_whole(path() / layout::format, format_text());
}

void DataDirectory::remove_present_format() const {
  for (const char* name : present_format_names) fs::remove_all(path() / name);
}

void DataDirectory::remove_earlier_format() const {
  const auto has = [this](const char* name) { return fs::exists(path() / name); };
  if (!has(layout::format_1_database) && !has(layout::unfinished_format_1_database)) return;
  // FORMAT may have been renamed into place by a start that was killed before it synced that.
  directory_->sync();
  fs::remove_all(path() / layout::scratch);
  fs::remove_all(path() / layout::format_1_database);
  fs::remove_all(path() / layout::unfinished_format_1_database);
}

void DataDirectory::set_aside(const std::string& reason) const {
  // Synced before anything moves, so that the directory never looks like one that has not been used.
  fs::create_directories(path() / layout::set_aside / moving_folder);
  sync_directory(path() / layout::set_aside);
  directory_->sync();
  log::warning("set the data aside in {}, because {}. Delete it once this node has rejoined",
               in_quotes(finish_setting_aside().string()), reason);
}

bool DataDirectory::has_set_aside() const { return fs::exists(path() / layout::set_aside); }

Path DataDirectory::finish_setting_aside() const {
  const Path folder = path() / layout::set_aside;
  for (const fs::directory_entry& entry : fs::directory_iterator(path_)) {
    const Path name = entry.path().filename();
    if (belongs_to_store(name.native())) fs::rename(entry.path(), folder / moving_folder / name);
  }
  sync_directory(folder / moving_folder);
  directory_->sync();
  int number = 1;
  while (fs::exists(folder / std::to_string(number))) ++number;
  fs::rename(folder / moving_folder, folder / std::to_string(number));
  sync_directory(folder);
  return folder / std::to_string(number);
}

void DataDirectory::keep(const TornEnd& torn) const {
  fs::create_directory(path() / layout::cut);
  directory_->sync();
  const Path copy = path() / layout::cut / fmt::format("{}-from-{}", torn.file.filename().string(), torn.offset);
  replace_whole(copy, torn.bytes);
  log::warning("cut {} bytes of an unfinished write from the end of {}, and kept them in {}", torn.bytes.size(),
               in_quotes(torn.file.string()), in_quotes(copy.string()));
}

}  // namespace waitless::node
