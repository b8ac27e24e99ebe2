#include "tests/node/scripted_cluster.hpp"

#include <doctest/doctest.h>

#include <algorithm>
#include <utility>

namespace waitless::testing {

void ScriptedDisk::commit(const node::Commit& commit, std::function<void()> synced) {
  sync_ = [this, &commit, synced = std::move(synced)] {
    ++commits;
    apply(commit);
    synced();
  };
}

void ScriptedDisk::load(std::vector<Bytes> keys, std::function<void(std::vector<Record>)> loaded) {
  reads_.emplace_back([found = copies_of(keys), loaded = std::move(loaded)] { loaded(found); });
}

void ScriptedDisk::scan(KeyRange range, std::size_t max_bytes, std::function<void(node::Scan)> scanned) {
  std::function<void()>& end = range.from == held_scan_from ? end_held_scan : reads_.emplace_back();
  end = [page = page_of(range, max_bytes), scanned = std::move(scanned)] { scanned(page); };
}

void ScriptedDisk::compact(node::Compaction /*compaction*/, std::function<void()> done) {
  reads_.push_back(std::move(done));
}

void ScriptedDisk::verify(std::function<void(std::string)> verified) {
  reads_.emplace_back([verified = std::move(verified)] { verified({}); });
}

bool ScriptedDisk::work() {
  std::vector<std::function<void()>> jobs = std::exchange(reads_, {});
  if (sync_ && !stalled) jobs.push_back(std::exchange(sync_, nullptr));
  for (const auto& job : jobs) job();
  return !jobs.empty();
}

void ScriptedDisk::lose_power() {
  sync_ = nullptr;
  reads_.clear();
  stalled = false;
}

namespace {

// Moves that part of a batch into another.
PeerBatch take_part(PeerBatch& batch, Part part) {
  if (part == Part::all) return std::exchange(batch, {});
  PeerBatch taken{.sender = batch.sender};
  if (part == Part::stores) std::swap(taken.stores, batch.stores);
  if (part == Part::votes) std::swap(taken.votes, batch.votes);
  if (part == Part::range_requests) std::swap(taken.range_requests, batch.range_requests);
  if (part == Part::range_replies) std::swap(taken.range_replies, batch.range_replies);
  for (VoteRequest& request : std::exchange(batch.vote_requests, {})) {
    (part == (request.proposal ? Part::accepts : Part::prepares) ? taken : batch)
        .vote_requests.push_back(std::move(request));
  }
  return taken;
}

bool among(const std::vector<int>& machines, int machine) { return std::ranges::count(machines, machine) > 0; }

}  // namespace

struct ScriptedCluster::Machine final : node::Clock, node::Network, node::Observer {
  Machine(ScriptedCluster& cluster, int node)
      : cluster(cluster), number(static_cast<int>(cluster.machines_.size()) + 1), id(static_cast<NodeId>(node)) {}

  Duration now() const override { return cluster.now_; }
  WallTime wall_time() const override { return WallTime(std::chrono::floor<TimeToLive>(now() + clock_lead)); }
  void send(NodeId to, PeerBatch& batch) override {
    for (const auto& other : cluster.machines_) {
      if (other->id == to)
        cluster.mail_.push_back({{id, disk.roster.identity_of_directory(id)}, to, batch, number, other->number});
    }
  }
  void warning(const std::string& message) override { warnings += message + "\n"; }
  void disowned(const std::string& reason) override { why_disowned = reason; }
  void must_rejoin(const std::string& reason) override { why_rejoin = reason; }

  ScriptedCluster& cluster;
  int number;
  NodeId id;
  ScriptedDisk disk;
  Duration clock_lead{};
  std::string warnings;
  std::string why_disowned;
  std::string why_rejoin;
  std::optional<node::Node> node;
};

ScriptedCluster::ScriptedCluster(int nodes, const node::Settings& settings, const std::vector<int>& absent)
    : settings_(settings) {
  settings_.nodes = static_cast<std::size_t>(nodes);
  for (int id = 1; id <= nodes; ++id) machines_.push_back(std::make_unique<Machine>(*this, id));
  for (int id = 1; id <= nodes; ++id) {
    wipe(id);
    if (std::ranges::count(absent, id) == 0) start(id);
  }
  pass(4 * node::tick_period);
}

ScriptedCluster::~ScriptedCluster() = default;

ScriptedCluster::Machine& ScriptedCluster::machine(int id) { return *machines_.at(static_cast<std::size_t>(id - 1)); }
node::Node& ScriptedCluster::node(int id) { return machine(id).node.value(); }
ScriptedDisk& ScriptedCluster::disk(int id) { return machine(id).disk; }
const std::string& ScriptedCluster::disowned(int id) { return machine(id).why_disowned; }
const std::string& ScriptedCluster::must_rejoin(int id) { return machine(id).why_rejoin; }
const std::string& ScriptedCluster::warnings(int id) { return machine(id).warnings; }
void ScriptedCluster::set_clock_ahead(int id, Duration lead) { machine(id).clock_lead = lead; }

void ScriptedCluster::start(int id) {
  Machine& started = machine(id);
  node::Recovered recovered = started.disk.start(Nonce{++identities_});
  settings_.id = started.id;
  started.why_disowned = started.why_rejoin = "";
  started.node.emplace(settings_, node::Environment{started, started, started.disk, started}, std::move(recovered));
  for (const auto& other : machines_) {
    if (!other->node || other->id == started.id) continue;
    other->node->connected(started.id);
    started.node->connected(other->id);
  }
  settle();
}

void ScriptedCluster::crash(int id) {
  machine(id).disk.lose_power();
  machine(id).node.reset();
}

void ScriptedCluster::wipe(int id) {
  crash(id);
  disk(id) = {};
  disk(id).roster.identities.resize(settings_.nodes);
  disk(id).roster.identities[index_of(machine(id).id)] = Identity{++identities_};
}

void ScriptedCluster::replace(int id) {
  wipe(id);
  start(id);
}

int ScriptedCluster::add_machine(int node) {
  machines_.push_back(std::make_unique<Machine>(*this, node));
  const int added = machines_.back()->number;
  replace(added);
  return added;
}

ScriptedCluster::Pending ScriptedCluster::submit(int id, const ObjectId& object, Operation operation,
                                                 Duration timeout) {
  return submit(id, {object, std::move(operation), timeout});
}

ScriptedCluster::Pending ScriptedCluster::submit(int id, Request request) {
  auto pending = std::make_shared<std::optional<Reply>>();
  node(id).submit(std::move(request), [pending](const Reply& reply) {
    CHECK_FALSE(pending->has_value());
    *pending = reply;
  });
  settle();
  return pending;
}

void ScriptedCluster::settle() {
  for (bool moved = true; moved;) {
    moved = false;
    for (const auto& each : machines_) {
      if (!each->node) continue;
      each->node->flush();
      moved |= each->disk.work();
    }
    for (Letter& letter : std::exchange(mail_, {})) {
      moved = true;
      auto& addressee = machine(letter.addressee).node;
      if (passes(letter) && addressee) addressee->receive(letter.from, letter.batch);
    }
  }
}

bool ScriptedCluster::passes(Letter& letter) {
  if (withhold && withhold(letter)) {
    withheld.push_back(std::move(letter));
    return false;
  }
  for (Hold& hold : holds_) {
    if ((!hold.from.empty() && !among(hold.from, letter.sender)) ||
        (!hold.to.empty() && !among(hold.to, letter.addressee)))
      continue;
    hold.letters.push_back(
        {letter.from, letter.to, take_part(letter.batch, hold.part), letter.sender, letter.addressee});
    if (hold.part == Part::all) return false;
  }
  return true;
}

void ScriptedCluster::pass(Duration time) {
  for (const Duration end = now_ + time; now_ < end;) {
    now_ += node::tick_period;
    for (const auto& each : machines_) {
      if (each->node) each->node->tick();
    }
    settle();
  }
}

void ScriptedCluster::pass_without_tick(Duration time) {
  now_ += time;
  settle();
}

void ScriptedCluster::deliver(Letter letter) {
  node(letter.addressee).receive(letter.from, letter.batch);
  settle();
}

void ScriptedCluster::write(int id, const ObjectId& object, Value value) {
  const Pending pending = submit(id, object, Write{std::move(value)});
  REQUIRE(pending->has_value());
  REQUIRE((*pending)->status == Status::ok);
}

Value ScriptedCluster::read(int id, const ObjectId& object) {
  const Pending pending = submit(id, object, Read{});
  REQUIRE(pending->has_value());
  REQUIRE((*pending)->status == Status::ok);
  return std::get<Value>((*pending)->outcome);
}

void ScriptedCluster::cut_off(int id) {
  withhold = [id](const Letter& letter) { return letter.sender == id || letter.addressee == id; };
}

void ScriptedCluster::partition(const std::vector<std::vector<int>>& groups) {
  withhold = [groups](const Letter& letter) {
    return std::ranges::none_of(
        groups, [&](const auto& group) { return among(group, letter.sender) && among(group, letter.addressee); });
  };
}

void ScriptedCluster::heal() { withhold = nullptr; }

Hold& ScriptedCluster::hold(Part part, std::vector<int> from, std::vector<int> to) {
  return holds_.emplace_back(Hold{part, std::move(from), std::move(to)});
}

std::vector<Letter> ScriptedCluster::lift(Hold& hold) {
  std::vector<Letter> letters = std::move(hold.letters);
  holds_.remove_if([&hold](const Hold& each) { return &each == &hold; });
  return letters;
}

void ScriptedCluster::release(Hold& hold) {
  for (Letter& letter : lift(hold)) deliver(std::move(letter));
}

}  // namespace waitless::testing
