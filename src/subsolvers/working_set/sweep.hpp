// Block coordinate descent: in turn, each coordinate is minimised exactly and each group roughly.
#pragma once

#include "subsolvers/working_set/iterate.hpp"

namespace proxcubic {

class Sweep {
 public:
  // For a new set or Hessian.
  void start(Iterate& iterate);
  // Returns how many single coordinates went to another piece of their penalty. For the angle,
  // see Accuracy.
  Index run(Iterate& iterate, double angle = 0);
  // From now on, blocks whose last gain was far above average for their cost are updated several
  // times in a sweep.
  void repeat_busiest();
  // Each block's, from just before its last update, which saves a second pass.
  View subgradient() const { return subgradient_; }

 private:
  struct Block {
    Index group = -1;  // or else a single coordinate,
    Index place = 0;   // at this place
    double cost = 0;   // of an update
    double gain = 0;   // of its last update
    Index first = -1;  // in entries_, of a group's Hessian, which is read when it first moves
    double diagonal_bound = 1;  // that Hessian is at most this multiple of its diagonal
    bool idle = false;          // its subgradient was zero at its last update
  };

  bool move_single(Block& block, Iterate& iterate);
  void move_group(Block& block, Iterate& iterate, double angle);
  void read_group_hessian(Block& block, Iterate& iterate);
  bool rescale(Block& block, Iterate& iterate, double angle);
  void minimise_group(Block& block, Iterate& iterate);

  Random random_{0};  // any order serves, and ranks or seeds need not differ in it
  std::vector<Block> blocks_;
  double cost_ = 0;  // of them all
  std::vector<Index> repeated_;
  Vector entries_;
  Vector diagonal_, subgradient_, gradient_;            // by place
  Vector linear_, curvatures_, latest_, extrapolated_;  // by place, in a group's inner steps
  Vector offsets_;                                      // in one group
};

}  // namespace proxcubic
