// A random GLM, as awkward as users' data can be, and a way to hand it to the library.
#pragma once

#include <string_view>

#include "support/layouts.hpp"

namespace support {

// h, over the weights of all classes laid end to end.
struct Regulariser {
  std::string_view kind = "none";  // net, groups, variation, nuclear, simplex, l1_ball or l2_ball
  double strength = 0;             // or the total, or the radius
  double l1 = 0;
  double l2 = 0;
  Vector factors, lower, upper;  // one for each weight
  std::vector<Index> groups;     // from -1 to kGroups - 1; a group's weight is its number
  bool by_callbacks = false;     // a net that is given by its prox
  static constexpr Index kGroups = 4;
};

struct Instance {
  std::string_view loss;
  double parameter = 0;  // zero for a loss that has none
  Index rows = 0;
  Index cols = 0;
  Index classes = 1;
  bool intercept = false;
  Vector entries, targets, weights, offsets;
  Regulariser h;
  Vector start;

  // "matrix", "custom loss", or the callbacks given: "all", "no value", "no hvp" or "gradient".
  std::string_view form;
  Layout layout;
  const char* method = "ipcnm";
  const char* subsolver = "auto";
  const char* schedule = "adaptive";
  std::string oddities;

  Index block() const { return cols + (intercept ? 1 : 0); }
  Index dimension() const { return classes * block(); }
  Index penalised() const { return classes * cols; }
  // Where weight k stands in x.
  Index place(Index k) const { return k / cols * block() + k % cols; }
  double entry(Index i, Index j) const { return j < cols ? entries[i * cols + j] : 1; }
  bool by_callbacks() const { return form != "matrix" && form != "custom loss"; }
  std::string describe() const;
};

// A negative seed draws from the few that take secant steps: callbacks with many coordinates.
Instance draw_instance(Index seed);

// Leaves the outcome in the solver, and throws on an error.
Vector solve_instance(const Instance& p, Solver& solver);

}  // namespace support
