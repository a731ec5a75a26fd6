// Newton steps on the coordinates that h leaves free, for correlated columns, on which sweeps
// crawl.
#pragma once

#include "linalg/cholesky.hpp"
#include "subsolvers/active_set.hpp"
#include "subsolvers/working_set/iterate.hpp"

namespace proxcubic {

class FaceNewton {
 public:
  struct Result {
    bool convex = true;
    bool reached = true;  // the last step went all the way, so that little is left on this support
    double weakest_pivot = 1;
  };

  // Factorises once. Each coordinate that then meets a kink or a bound, and each group that meets
  // zero, is pinned there, and the others go on. The model never rises.
  Result improve(Iterate& iterate, const Square& hessian);

 private:
  // A range of the free coordinates: a group, or if `group` is negative, what has no norm term.
  struct Run {
    Index first = 0;
    Index end = 0;
    Index group = -1;
  };
  // How far along the direction a run is stopped.
  struct Obstacle {
    double fraction = 1;
    Run run;
  };

  Index place(Index k) const { return active_.free()[k]; }
  void gather(const Iterate& iterate);
  bool factorise(const Iterate& iterate, const Square& hessian);
  void aim(const Iterate& iterate);
  Obstacle first_obstacle(const Iterate& iterate) const;
  double landing(const Obstacle& obstacle, Index k) const;
  bool try_step(Iterate& iterate, const Obstacle& obstacle);
  Obstacle advance(Iterate& iterate);

  ActiveSet active_;
  std::vector<Run> runs_;
  Square matrix_;
  Cholesky cholesky_;
  Vector direction_;                // on the face
  Vector added_, slopes_, before_;  // over the set
};

}  // namespace proxcubic
