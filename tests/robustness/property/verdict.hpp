// Compares what the library claims with what the judge measures.
#pragma once

#include <functional>

#include "real.hpp"
#include "support/api.hpp"

namespace support {

// The default tolerance, to which `converged` is held as docs/outcomes.md states it.
inline constexpr Real kTolerance = 1e-7L;
// Without a value callback, the error is relative to this share of x.Hx + h(x).
inline constexpr Real kCurvatureShare = 1e-4L;
// The judge's rounding as a share of float64's: long double has eleven more bits.
inline constexpr Real kOwnRoundingShare = 0x1p-11L;

struct Claim {
  std::string outcome;
  Index iterations = 0;
  double gap = kInfinity;
  bool certified = false;
};

struct Measurement {
  Real error = 0;         // F(x) less F at a feasible point, and so at most the true error
  Real scale = 0;         // what the tolerance is relative to
  Real allowed = 0;       // the largest error that `converged` permits
  Real own_rounding = 0;  // of `error`
  bool confirmed = true;  // the judge's point is believed to be optimal
  bool at_infimum_without_minimiser = false;  // as far as the judge can tell
  Real at_zero = 0;                           // F(0) - F*, where F* can be zero
};

enum class Verdict : std::uint8_t {
  kCertified,         // converged on the duality gap, and the judge agrees
  kEstimated,         // converged on an estimate, and the judge agrees
  kUnconfirmed,       // converged, to an F that the judge could neither beat nor confirm
  kNoMinimiser,       // said so, at the infimum of a problem that may have none
  kStoppedAtOptimum,  // gave up, though it had the answer
  kUnsolved,          // gave up short of the answer
  kFalseUnbounded,    // this and the rest are failures
  kFalseConverged,
  kFalseGap,          // the duality gap is below the error
  kFalseCertificate,  // certified, but not converged or with too large a gap
  kBroken,            // an error, or an x that is not feasible
};
inline constexpr std::size_t kVerdicts = static_cast<std::size_t>(Verdict::kBroken) + 1;

const char* name_of(Verdict verdict);
Verdict verdict_on(const Claim& claim, const Measurement& measured);

// An optimum that is zero to the last digits of F(0) has no relative error. This is the error that
// is allowed instead, or zero where the scale at the optimum is not that small.
Real exact_fit_allowance(Real scale, Real at_zero);

struct Judgement {
  Verdict verdict = Verdict::kBroken;
  std::string detail;
  double solve_seconds = 0;
};

// Solves with the test's limits, and prints the solver's log if PROXCUBIC_LOG is set.
Judgement judge_solve(const std::function<Vector(Solver&)>& solve,
                      const std::function<Measurement(const Vector& x)>& measure,
                      bool noisy = false);

}  // namespace support
