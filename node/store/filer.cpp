#include "node/store/filer.hpp"

#include <algorithm>
#include <iterator>
#include <memory>
#include <utility>

namespace waitless::node {

void Filer::begin_filing(LogPosition position, std::function<void()> filed) {
  finish_filing();
  {
    const std::lock_guard lock(swapping_);
    std::swap(gathering_, filing_);
  }
  const auto job = std::make_shared<std::packaged_task<void()>>([this, position, filed = std::move(filed)] {
    tables_.file(*filing_, position);
    filing_->clear();
    filed();
  });
  filed_ = job->get_future();
  worker_.add([job] { (*job)(); });
}

void Filer::finish_filing() {
  if (filed_.valid()) filed_.get();
}

// Here and in scan(), in the order in which changes travel: what moves on meanwhile is seen twice, rather than never.
std::vector<Record> Filer::load(std::vector<Bytes> keys) const {
  std::vector<Record> records;
  std::vector<Record*> missing;
  records.reserve(keys.size());
  missing.reserve(keys.size());
  for (Bytes& key : keys) missing.push_back(&records.emplace_back(Record{std::move(key), {}}));
  {
    const std::lock_guard lock(swapping_);
    gathering_->fill_in(missing);
    filing_->fill_in(missing);
  }
  tables_.load(missing);
  return records;
}

Scan Filer::scan(const KeyRange& range, std::size_t max_bytes) const {
  std::unique_lock lock(swapping_);
  std::vector<Record> newer = gathering_->within(range);
  std::vector<Record> older = filing_->within(range);
  lock.unlock();
  // Of a key that both have, a union takes the first range's.
  std::vector<Record> unfiled;
  std::ranges::set_union(newer, older, std::back_inserter(unfiled), {}, &Record::key, &Record::key);
  return tables_.scan(range, max_bytes, std::move(unfiled));
}

}  // namespace waitless::node
