#pragma once

#include <functional>
#include <list>
#include <memory>
#include <vector>

#include "transport/io/stream.hpp"
#include "transport/rpc/rpc_server.hpp"
#include "transport/rpc/slots.hpp"

namespace waitless {

// Serves the clients that RpcServer has admitted, within its limits on requests and memory.
class ClientSessions {
 public:
  using Dismiss = std::function<void(std::unique_ptr<Stream>, const wire::Goodbye&)>;

  ClientSessions(EventLoop& loop, const ServerOptions& options, RpcHandler& handler, Dismiss dismiss);

  void add(std::unique_ptr<Stream> stream);
  std::size_t count() const { return sessions_.size(); }
  std::size_t buffered_bytes() const { return buffered_bytes_; }

 private:
  // A read whose result found no room in the output. Dropping the result and reading again later is as good as a slow
  // first read, and holds no more than the request in the meantime.
  struct Postponed {
    Slot ticket;
    std::size_t reply_bytes = 0;
  };

  // It outlives its stream until the handler has answered all its requests.
  struct Session {
    std::unique_ptr<Stream> stream;
    std::list<Session>::iterator place;
    std::vector<Postponed> postponed;
    std::size_t in_flight = 0;  // the postponed included
    std::size_t counted_bytes = 0;
    bool input_ended = false;
  };

  struct Ticket {
    Session* session = nullptr;
    wire::RequestId id{};
    bool repeatable = false;  // and then the next two are set
    ObjectId object;
    Duration deadline{};
  };

  std::size_t receive(Session& session, std::string_view bytes);
  void serve(Session& session, wire::Frame& frame, Duration now);
  void begin(Session& session, wire::Call& call, Duration now);
  void submit(Slot slot, Request&& request);
  void answer(Slot slot, const Reply& reply);
  Reply inject(const FaultPlan& plan);
  void drained(Session& session);

  bool has_room(const Session& session) const;
  void regulate(Session& session);
  void recount(Session& session, std::size_t unconsumed_bytes);
  void cut_off_largest();
  std::unique_ptr<Stream> close(Session& session);
  void tidy_soon();
  void tidy();

  const ServerOptions& options_;
  RpcHandler& handler_;
  Dismiss dismiss_;
  std::list<Session> sessions_;
  std::list<Session> closed_;
  Slots<Ticket> tickets_;
  Timer tidier_;
  std::vector<std::string> cut_off_;  // addresses, until the handler is told
  std::size_t buffered_bytes_ = 0;
};

}  // namespace waitless
