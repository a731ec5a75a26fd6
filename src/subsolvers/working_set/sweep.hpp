// Block coordinate descent: each block in turn goes to its own minimiser, or a group near it.
#pragma once

#include "subsolvers/working_set/iterate.hpp"

namespace proxcubic {

class Sweep {
 public:
  // For a new set or Hessian.
  void start(Iterate& iterate);
  // Returns how many single coordinates went to another piece of their penalty. For the angle,
  // see Accuracy.
  Index run(Iterate& iterate, bool visit_idle, double angle = 0);
  // From now on, the blocks that last gained far more than their share get further turns.
  void favour_busiest();
  // Each block's as it was when its last turn came, which spares a second pass.
  View subgradient() const { return subgradient_; }

 private:
  struct Block {
    Index group = -1;    // or else a single coordinate,
    Index place = 0;     // at this place
    double cost = 0;     // of a turn
    double gain = 0;     // of its last turn
    Index first = -1;    // in entries_, of a group's own Hessian, which is read when it first moves
    double stretch = 1;  // that is at most this multiple of its diagonal
    bool idle = false;   // at its last turn, it had no reason to move
  };

  bool move_single(Block& block, Iterate& iterate);
  void move_group(Block& block, Iterate& iterate, double angle);
  void read(Block& block, Iterate& iterate);
  bool rescale(Block& block, Iterate& iterate, double angle);
  void relax(Block& block, Iterate& iterate);

  Random random_{0};  // any order serves, and ranks or seeds need not differ in it
  std::vector<Block> blocks_;
  double cost_ = 0;  // of them all
  std::vector<Index> extra_turns_;
  Vector entries_;
  Vector diagonal_, subgradient_, slopes_, linear_, curvatures_, latest_, ahead_;  // by place
  Vector offsets_;                                                                 // in one group
};

}  // namespace proxcubic
