// Problems with linear constraints and penalties on linear maps, whose minimiser is planted.
//
// The minimiser and a subgradient of each term there are drawn first. A last constraint is then
// made to balance them and f's gradient, so the judge knows F* without solving anything.
#pragma once

#include "support/draws.hpp"
#include "verdict.hpp"

namespace support {

enum class TermKind : std::uint8_t {
  kLimits,
  kLasso,
  kRidge,
  kGroups,  // of two rows
  kBall,
  kSimplex,
  kTotalVariation,
  kCustomLasso,
};

// g(matrix x - shift)
struct MappedTerm {
  TermKind kind = TermKind::kLimits;
  double strength = 1;  // or a radius, or a total
  Vector matrix = {};   // by rows
  Vector shift = {}, lower = {}, upper = {};
};

enum class CompositeLoss : std::uint8_t { kSquared, kLogistic, kPoisson, kLinear };
enum class CompositeRoute : std::uint8_t { kGlm, kGradient, kProducts, kDense, kSparse };

struct CompositeProblem {
  Index size = 0;
  CompositeLoss loss = CompositeLoss::kSquared;
  CompositeRoute route = CompositeRoute::kGlm;
  bool intercept = false;
  Vector data, targets;
  Vector l1, lower, upper;  // h0
  std::vector<MappedTerm> terms;
  Vector minimiser, start;
  bool feasible = true;

  std::string describe() const;
};

enum class CompositeFamily : std::uint8_t { kConstraints, kPenalties, kInfeasible };

CompositeProblem draw_composite(CompositeFamily family, Index seed);
Judgement judge(const CompositeProblem& p);

// The loss of one row and its first two derivatives in the margin.
struct LossJet {
  Real value, slope, curvature;
};
LossJet loss_of_row(const CompositeProblem& p, Index row, Real margin);
// Row i of a matrix with p.size columns, times x.
Real row_times(const CompositeProblem& p, const Vector& matrix, Index i, const double* x);

}  // namespace support
