// h, restated as a linear cost, a ridge, second-order cones and equations.
#pragma once

#include "objective.hpp"

namespace support {

struct Affine {
  std::vector<std::pair<Index, Real>> terms = {};
  Real constant = 0;

  Real at(const Reals& u) const {
    Real total = constant;
    for (const auto& [index, factor] : terms) total += factor * u[index];
    return total;
  }
};

// The first entry is at least the length of the others.
using Cone = std::vector<Affine>;

// The variables u are x, followed by a bound for each norm in h.
struct ConeProgram {
  // The start is strictly feasible, and each bound on a norm costs about `slack` too much there.
  ConeProgram(const Instance& p, Real slack);

  Reals start, costs, ridges;
  std::vector<Cone> cones;
  std::vector<Affine> constants;  // these keep the value that they have at the start

 private:
  void bound_norms(Real cost, Real slack, const std::vector<Cone>& vectors);
  void add_limits(const Instance& p, Index k);
  void add_constraint(const Instance& p);
};

}  // namespace support
