// A random GLM, and a way to hand it to the library.
#pragma once

#include <string_view>

#include "conditions.hpp"
#include "support/layouts.hpp"

namespace support {

// h, over the weights of all classes laid end to end.
struct Regulariser {
  std::string_view kind = "none";  // net, groups, variation, nuclear, simplex, l1_ball or l2_ball
  double strength = 0;             // or the total, or the radius
  double l1 = 0;
  double l2 = 0;
  Vector factors, lower, upper;  // one for each weight
  std::vector<Index> groups;     // -1 for none
  Vector group_weights{0, 1, 2, 3};
  Index matrix_rows = 2;      // of the nuclear norm
  bool by_callbacks = false;  // a net that is given by its prox

  bool separable() const { return kind == "none" || kind == "net"; }
};

// How the judge finds the optimum.
enum class Reference : std::uint8_t {
  kBarrier,  // a barrier method, from its own start
  kPlanted,  // the data were fitted to a chosen minimiser
  kPolished  // a descent method, from the answer that is judged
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
  Reference reference = Reference::kBarrier;
  Vector planted;

  // "matrix", "custom loss", or the callbacks given: "all", "no value", "no hvp" or "gradient".
  std::string_view form;
  Layout layout;
  const char* method = "ipcnm";
  const char* subsolver = "auto";
  const char* schedule = "adaptive";
  double strong_convexity = 0;
  bool standardize = false;  // the judge does not know of it
  Condition condition = Condition::kPlain;
  std::string oddities;

  Index block() const { return cols + (intercept ? 1 : 0); }
  Index dimension() const { return classes * block(); }
  Index penalised() const { return classes * cols; }
  // Where weight k stands in x.
  Index place(Index k) const { return k / cols * block() + k % cols; }
  double entry(Index i, Index j) const { return j < cols ? entries[i * cols + j] : 1; }
  bool by_callbacks() const { return form != "matrix" && form != "custom loss"; }
  bool has(std::string_view oddity) const { return oddities.find(oddity) != std::string::npos; }
  void note(std::string_view oddity);
  std::string describe() const;
};

// Nearly all have at most six columns. A negative seed draws from the few that take secant steps:
// callbacks with many coordinates.
Instance draw_small(Index seed);
// From 20 to 300 columns, and up to 200 classes.
Instance draw_large(Index seed);
// Callbacks with enough terms for mini-batches.
Instance draw_sum(Index seed);

// Leaves the outcome in the solver, and throws on an error.
Vector solve_instance(const Instance& p, Solver& solver);

}  // namespace support
