#pragma once

#include "node/core/node_set.hpp"

namespace waitless::node {

// Whom to ask, and whose replies suffice. Nothing else in the node counts replies.
class Quorum {
 public:
  // Any two of these share a node, which is what carries a write to every later read.
  static Quorum majority(std::size_t nodes) { return {NodeSet::all(nodes), majority_of(nodes), {}}; }
  static Quorum only(NodeId node) { return {NodeSet::only(node), 1, {}}; }
  static Quorum any(NodeSet members, std::size_t size) { return {members, size, {}}; }

  Quorum including(NodeId node) const { return {members_, size_, required_ | NodeSet::only(node)}; }

  // As many as before, of the other members.
  Quorum without(NodeId node) const { return {members_ - NodeSet::only(node), size_, required_}; }

  NodeSet members() const { return members_; }
  NodeSet required() const { return required_; }
  std::size_t size() const { return size_; }
  bool is_met_by(NodeSet nodes) const { return (nodes & members_).size() >= size_ && (required_ - nodes).empty(); }

 private:
  Quorum(NodeSet members, std::size_t size, NodeSet required) : members_(members), size_(size), required_(required) {}

  NodeSet members_;
  std::size_t size_;
  NodeSet required_;
};

}  // namespace waitless::node
