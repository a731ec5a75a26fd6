// Callback problems that are not GLMs, and whose minimisers are known in closed form.
#pragma once

#include "conditions.hpp"
#include "verdict.hpp"

namespace support {

// Each is a sum over the coordinates, in t = x / unit and r = (x - centre) / unit.
enum class Shape : std::uint8_t {
  kEntropy,  // weight (t log t + cost t)
  kBarrier,  // weight (cost t - log t)
  kPower,    // weight |r|^power
  kLowRank,  // weight r^2 / 2 + cost r, plus (v.r)^2 / 2 for each stiff v
  kChain,    // weight r^2 / 2 + cost r, plus link (r - next r)^2 / 2
};

// F = size (shape + level) + constant, within the bounds or on the simplex.
struct ClosedForm {
  Shape shape = Shape::kEntropy;
  Index dimension = 1;
  Vector units, weights, costs, centre, links;
  std::vector<Vector> stiff;
  double power = 2;
  double size = 1;
  double level = 0;       // of the size of the shape itself
  double constant = 0;    // far larger
  double outside = kNaN;  // what the callbacks write outside the domain

  Vector lower, upper;  // empty for no penalty
  double total = 0;     // of the simplex, if positive
  Vector start;
  Reals minimiser;

  bool has_value = true;
  bool has_hvp = true;
  const char* method = "ipcnm";
  Condition condition = Condition::kPlain;
  std::string oddities;

  std::string describe() const;
};

ClosedForm draw_closed_form(Shape shape, Index seed);

// Leaves the outcome in the solver, and throws on an error.
Vector solve_instance(const ClosedForm& p, Solver& solver);
Measurement measure(const ClosedForm& p, const Vector& answer);

inline Judgement judge(const ClosedForm& p) {
  return judge_solve([&](Solver& solver) { return solve_instance(p, solver); },
                     [&](const Vector& x) { return measure(p, x); }, is_noisy(p.condition));
}

}  // namespace support
