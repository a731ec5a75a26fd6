#include "verdict.hpp"

#include <algorithm>
#include <cmath>
#include <sstream>

#include "reference.hpp"

namespace support {
namespace {

constexpr Real kTolerance = 1e-6L;

// False only where a minimiser is certain.
bool may_lack_minimiser(const Instance& p) {
  if (p.loss == "squared" || p.loss == "huber" || p.loss == "squared_hinge" || p.loss == "gamma") {
    return false;
  }
  const bool coercive = p.h.kind == "net" || p.h.kind == "groups"
                            ? p.h.l1 + p.h.l2 > 0 && std::ranges::min(p.h.factors) > 0
                            : p.h.kind != "none" && p.h.kind != "variation";
  if (!coercive) return true;
  const Reals share = shares(p);
  const auto occurs = [&](const auto& wanted) {
    for (Index i = 0; i < p.rows; ++i) {
      if (share[i] > 0 && wanted(p.targets[i])) return true;
    }
    return false;
  };
  bool every_class = occurs([](double y) { return y > 0; });
  if (p.loss == "logistic") every_class &= occurs([](double y) { return y < 0; });
  for (Index k = 0; k < p.classes && p.classes > 1; ++k) {
    every_class &= occurs([k](double y) { return y == static_cast<double>(k); });
  }
  return p.intercept && !every_class;
}

// What the error is relative to, as docs/outcomes.md defines it for each form of f.
Real scale_of(const Instance& p, const Reals& x, Real optimum) {
  if (p.form == "matrix") return std::max(optimum - least_loss(p), 1e-3L * std::abs(optimum));
  const bool blind = p.form == "no value" || p.form == "gradient";
  return std::max(std::abs(optimum), blind ? 1e-4L * curvature_along(p, x.data()) : 0);
}

}  // namespace

Judgement judge(const Instance& p) {
  Solver solver;
  solver.set_int("max_iterations", 200);
  Reals x;
  try {
    const Vector answer = solve_instance(p, solver);
    x.assign(answer.begin(), answer.end());
  } catch (const std::runtime_error& error) {
    return {Verdict::kBroken, error.what()};
  }
  const auto objective = [&](const Reals& at) {
    return mean_loss(p, at.data()) + penalty_value(p, at.data());
  };
  const Reals reference = reference_solution(p);
  const Real optimum = objective(reference);
  const Real error = objective(x) - optimum;
  const Real at_zero = mean_loss(p, Reals(x.size()).data()) - least_loss(p);
  const Real scale = scale_of(p, x, optimum);
  // An optimum that is zero to the last digits of F(0) has no relative error.
  const Real exact_fit = scale <= 1e-14L * at_zero ? 1e-14L * at_zero + 1e-40L : 0;
  const Real allowed = kTolerance * scale + exact_fit + rounding_allowance(p, reference.data());

  std::ostringstream detail;
  detail.precision(2);
  detail << solver.outcome() << " after " << solver.integer("iterations") << ", error " << error
         << " of " << scale;
  const auto verdict = [&] {
    if (!std::isfinite(error)) return Verdict::kBroken;
    if (solver.outcome() == "converged") {
      if (error > allowed) return Verdict::kFalseConverged;
      return error >= -allowed - 1e-12L * at_zero - 1e-25L ? Verdict::kConfirmed
                                                           : Verdict::kUnconfirmed;
    }
    if (solver.outcome() == "unbounded") {
      const bool right = may_lack_minimiser(p) && error <= allowed + kTolerance * at_zero;
      return right ? Verdict::kNoMinimiser : Verdict::kFalseUnbounded;
    }
    return error > allowed ? Verdict::kUnsolved : Verdict::kStoppedAtOptimum;
  };
  return {verdict(), detail.str()};
}

}  // namespace support
