#pragma once

#include <cstdint>

#include "support/base/ids.hpp"

// The names in a data directory; see docs/storage.md.
namespace waitless::node {

// Raised whenever a release stores something that the one before it could not read.
inline constexpr int data_format = 3;

namespace layout {

inline constexpr const char* format = "FORMAT";
inline constexpr const char* unfinished_format = "FORMAT.new";
inline constexpr const char* label = "OWNER";
inline constexpr const char* checkpoint = "CHECKPOINT";
inline constexpr const char* synced_mark = "SYNCED";
inline constexpr const char* log = "log";
inline constexpr const char* tables = "tables";
inline constexpr const char* cut = "cut";
inline constexpr const char* set_aside = "set-aside";
inline constexpr const char* scratch = "scratch";
inline constexpr const char* format_1_database = "db";
inline constexpr const char* unfinished_format_1_database = "db.new";

// The first byte of each key in the tables.
inline constexpr char journal_space = 'j';
inline constexpr char record_space = 'r';
inline constexpr char position_space = 'z';

}  // namespace layout

// Numbers a directory's commits from 1. Each start takes a number too, so files from before it do not fit those after.
enum class LogPosition : std::uint64_t {};

constexpr LogPosition next(LogPosition position) { return LogPosition{number_of(position) + 1}; }

// Random for each directory, and part of its log's checksums, so that no other bytes pass for its commits.
enum class LogSalt : std::uint64_t {};

}  // namespace waitless::node
