// Newton steps on the free coordinates, for correlated columns, on which sweeps converge slowly.
#pragma once

#include "linalg/cholesky.hpp"
#include "subsolvers/active_set.hpp"
#include "subsolvers/working_set/iterate.hpp"

namespace proxcubic {

class FaceNewton {
 public:
  struct Result {
    bool convex = true;
    bool reached = true;  // the last step was a full one, so little is left on this face
    double weakest_pivot = 1;
  };

  // Factorises once. Each coordinate that then meets a kink or a bound, and each group that meets
  // zero, is fixed there, and the others continue. The model never rises.
  Result improve(Iterate& iterate, const Square& hessian);

 private:
  // A range of the free coordinates: a group, or if `group` is negative, coordinates in no group.
  struct Range {
    Index first = 0;
    Index end = 0;
    Index group = -1;
  };
  // The fraction of the direction at which a range meets a kink or a bound.
  struct Breakpoint {
    double fraction = 1;
    Range range;
  };

  Index place(Index k) const { return active_.free()[k]; }
  void choose_active_set(const Iterate& iterate);
  bool factorise(const Iterate& iterate, const Square& hessian);
  void set_subgradient(const Iterate& iterate);
  Breakpoint first_breakpoint(const Iterate& iterate) const;
  double coordinate_at(const Breakpoint& breakpoint, Index k) const;
  bool try_step(Iterate& iterate, const Breakpoint& breakpoint);
  Breakpoint advance(Iterate& iterate);

  ActiveSet active_;
  std::vector<Range> groups_;
  Square matrix_;
  Cholesky cholesky_;
  Vector direction_;                  // on the face
  Vector added_, gradient_, before_;  // over the set
};

}  // namespace proxcubic
