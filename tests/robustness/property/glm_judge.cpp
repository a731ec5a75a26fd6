#include "glm_judge.hpp"

#include <algorithm>
#include <cmath>

#include "barrier.hpp"
#include "polish.hpp"

namespace support {
namespace {

// A built-in loss's scale is at least this share of least_loss.
constexpr Real kLeastShare = 1e-5L;
// The barrier method's last gap, relative to F - least_loss: well below the error that is allowed.
constexpr Real kBarrierGap = 1e-10L;
constexpr Real kGapWithoutValue = 1e-15L;
// These are shares of excess_at_zero. `unbounded` must come this near to the infimum.
constexpr Real kNearInfimum = 1e-6L;
// A reference may lie this far above the answer, and still confirm it.
constexpr Real kReferenceSlack = 1e-12L;
constexpr Real kReferenceSlackAtZero = 1e-25L;
// An answer is suspiciously long if its rounding allowance is above this.
constexpr Real kSuspectRounding = 1e-10L;

// False only where a minimiser is certain.
bool may_lack_minimiser(const Instance& p) {
  if (p.reference == Reference::kPlanted) return false;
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

Real objective(const Instance& p, const Reals& x) {
  return mean_loss(p, x.data()) + penalty_value(p, x.data());
}

struct Optimum {
  Real value = 0;
  Real rounding = 0;
  bool settled = true;
};

Optimum optimum_at(const Instance& p, Reals x, bool settled = true) {
  meet_constraint(p, x);
  return {objective(p, x), rounding_allowance(p, x.data()), settled};
}

Optimum polished_optimum(const Instance& p, const Vector& start) {
  const auto [x, settled] = polish(p, start);
  return optimum_at(p, Reals(x.begin(), x.end()), settled);
}

Optimum stricter(const Optimum& a, const Optimum& b) {
  Optimum out = b.value + b.rounding < a.value + a.rounding ? b : a;
  out.settled = a.settled || b.settled;
  return out;
}

bool lacks_value(const Instance& p) { return p.form == "no value" || p.form == "gradient"; }

Optimum find_optimum(const Instance& p, const Vector& answer, Real at_zero) {
  if (p.reference == Reference::kPlanted) {
    return optimum_at(p, Reals(p.planted.begin(), p.planted.end()));
  }
  if (p.reference == Reference::kBarrier) {
    const Optimum central =
        optimum_at(p, barrier_solution(p, lacks_value(p) ? kGapWithoutValue : kBarrierGap));
    return p.h.separable() ? stricter(central, polished_optimum(p, answer)) : central;
  }
  const Optimum near = polished_optimum(p, answer);
  if (near.settled && near.rounding <= kSuspectRounding * at_zero) return near;
  // An answer must not earn itself a large allowance by straying along a flat direction.
  return stricter(near, polished_optimum(p, Vector(answer.size())));
}

// What the error is relative to, as docs/outcomes.md defines it for each form of f.
Real scale_of(const Instance& p, const Reals& x, Real value) {
  if (p.form == "matrix") {
    const Real least = least_loss(p);
    return std::max(value - least, kLeastShare * std::abs(least));
  }
  if (!lacks_value(p)) return std::abs(value);
  return kCurvatureShare * (curvature_along(p, x.data()) + penalty_value(p, x.data()));
}

}  // namespace

Measurement measure(const Instance& p, const Vector& answer) {
  const Reals x(answer.begin(), answer.end());
  const Real value = objective(p, x);
  if (!std::isfinite(value)) return {.error = value};
  const Real at_zero = excess_at_zero(p);
  const Optimum optimum = find_optimum(p, answer, at_zero);
  const Real error = value - optimum.value;
  const Real scale = scale_of(p, x, value);
  const Real allowed = kTolerance * scale + optimum.rounding +
                       exact_fit_allowance(scale_of(p, x, std::min(value, optimum.value)), at_zero);
  const Real rounding = optimum.rounding + rounding_allowance(p, x.data()) +
                        kValueRounding * penalty_value(p, x.data());
  const Real slack = allowed + kReferenceSlack * at_zero + kReferenceSlackAtZero;
  return {error, scale, allowed,
          // The library has to take a callback's word, which knows nothing of rounded margins.
          p.form == "matrix" ? kOwnRoundingShare * rounding : rounding,
          optimum.settled && error >= -slack,
          may_lack_minimiser(p) && error <= allowed + kNearInfimum * at_zero, at_zero};
}

}  // namespace support
