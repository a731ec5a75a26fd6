// A prox-gradient step in the norm of P = W + F F', for a penalty with blocks.
//
// With a = F' (x - u) fixed, x is an ordinary prox with the weights W. So the step from u is a root
// in as many unknowns as F has columns (Becker, Fadili and Ochs, 2019), found by Newton's method.
#pragma once

#include "curvature/nystrom.hpp"
#include "penalties/penalty.hpp"

namespace proxcubic {

class PreconditionedProx {
 public:
  explicit PreconditionedProx(Nystrom& preconditioner) : preconditioner_(preconditioner) {}

  // x = argmin gradient . (x - u) + |x - u|_P^2 / (2 step_size) + h(x), with u the x given. The
  // gradient is overwritten, and `ridge` is read only if h is smooth. Leaves the coordinates that
  // are at no kink or bound as P's free ones.
  void step(const Penalty& penalty, View ridge, double step_size, Span gradient, Vector& x);
  // The next step has other coordinates, or another penalty.
  void restart() { subgradient_.clear(); }

 private:
  double try_multipliers(const Penalty& penalty, double step_size, View gradient, View u);
  void mark_free(const Penalty& penalty);

  Nystrom& preconditioner_;
  Vector subgradient_;  // of h, at the last result
  Vector multipliers_, residual_, direction_;
  Vector weights_, forward_, x_, move_;
};

}  // namespace proxcubic
