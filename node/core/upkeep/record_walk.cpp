#include "node/core/upkeep/record_walk.hpp"

#include <algorithm>
#include <utility>

#include "node/core/keys.hpp"
#include "node/core/replica/ranges.hpp"

namespace waitless::node {

RecordWalk::RecordWalk(Context& context, Replica& replica, KeyRange range)
    : context_(context),
      replica_(replica),
      rest_(std::move(range)),
      cells_left_(replica.cache().cells().size()),
      from_cache_(replica.holds_every_record()) {}

Task<std::vector<const Cell*>> RecordWalk::next_page() {
  // So that the clients have a turn.
  if (std::exchange(begun_, true) && from_cache_) co_await context_.sleep(std::chrono::microseconds(100));
  // After an eviction, the disk has to be read from the start.
  from_cache_ = from_cache_ && replica_.holds_every_record();
  if (from_cache_) co_return page_of_cache();
  co_return co_await page_of_disk();
}

// From the back, as erasing a cell moves the last one forwards.
std::vector<const Cell*> RecordWalk::page_of_cache() {
  const auto& cells = replica_.cache().cells();
  cells_left_ = std::min(cells_left_, cells.size());
  std::vector<const Cell*> page;
  for (std::size_t turns = PageSize().records; turns > 0 && cells_left_ > 0; --turns) {
    const Cell& cell = *cells[--cells_left_];
    if (!cell.is_vacant() && rest_.from <= cell.key() && cell.key() < rest_.before) page.push_back(&cell);
  }
  done_ = cells_left_ == 0;
  return page;
}

Task<std::vector<const Cell*>> RecordWalk::page_of_disk() {
  const Scan scan = co_await read_page(context_, rest_);
  done_ = !scan.more;
  if (scan.more) rest_.from = key_after(scan.records.back().key);
  scanned_.clear();
  std::vector<const Cell*> page;
  page.reserve(scan.records.size());
  for (const Record& record : scan.records) {
    if (warms_) replica_.warm(record);
    Cell& cell = *scanned_.emplace_back(Cell::make(record.key));
    cell.set_synced(record.copy);
    page.push_back(&cell);
  }
  co_return page;
}

}  // namespace waitless::node
