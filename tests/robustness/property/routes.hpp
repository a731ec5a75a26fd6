// Each of these changes how an instance is solved, and returns false if it does not suit it.
#pragma once

#include <algorithm>

#include "instance.hpp"

namespace support {

inline bool by_custom_prox(Instance& p) {
  p.h.by_callbacks = true;
  return p.h.kind == "net" && std::string_view(p.subsolver) == "auto";
}

inline bool by_theory(Instance& p) {
  p.schedule = "theory";
  p.subsolver = "auto";
  const bool lipschitz = p.loss == "logistic" || p.loss == "squared" || p.loss == "multinomial";
  return lipschitz && p.form == "matrix" && p.rows * p.cols <= 240;
}

// Where the theorems promise a linear rate: the columns are of unit size, and a ridge on all of x
// makes F strongly convex, with a minimiser near the start.
inline bool by_theory_with_a_ridge(Instance& p) {
  const bool takes_ridge = p.h.separable() || p.h.kind == "groups";
  if (!by_theory(p) || !takes_ridge || p.has("scaled") || p.has("shifted")) return false;
  if (p.h.kind == "none") p.h.kind = "net";
  p.intercept = false;
  p.start.assign(p.dimension(), 0.0);
  p.h.factors.assign(p.penalised(), 1);
  p.strong_convexity = p.h.l2 = std::max(p.h.l2, 0.1);
  return true;
}

}  // namespace support
