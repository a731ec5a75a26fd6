// Block coordinate descent: each group in turn goes near its own minimiser.
#pragma once

#include "subsolvers/working_set/group_iterate.hpp"

namespace proxcubic {

class GroupSweep {
 public:
  explicit GroupSweep(Random& random) : random_(random) {}

  // For a new set or Hessian.
  void start(const GroupSet& set);
  // Returns, by place, each group's subgradient as it was when its last turn came.
  View run(GroupIterate& iterate, bool visit_idle);

 private:
  // A group's own block of the Hessian, which is read when the group first moves.
  struct Block {
    Index group = 0;
    Index first = -1;    // in entries_
    double stretch = 1;  // the block is at most this multiple of its diagonal
    bool idle = false;   // at its last turn, it had no reason to move
  };

  void read(Block& block, GroupIterate& iterate);
  void relax(const Block& block, GroupIterate& iterate);

  Random& random_;
  std::vector<Block> blocks_;
  Vector entries_;
  Vector subgradient_;
  std::vector<Index> places_;
  Vector slopes_, linear_, curvatures_, latest_, ahead_;  // over all of x
  Vector offsets_;                                        // over one group
};

}  // namespace proxcubic
