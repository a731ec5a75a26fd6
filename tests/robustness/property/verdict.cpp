#include "verdict.hpp"

#include <array>
#include <cmath>
#include <cstdlib>
#include <iostream>
#include <sstream>

namespace support {
namespace {

constexpr Index kIterationLimit = 200;
// The digits of F(0) that an exact fit may leave, and what it may leave of F(0) = 0.
constexpr Real kExactFit = 1e-14L;
constexpr Real kExactZero = 1e-40L;
constexpr Real kExactFitInFloat32 = 1e-11L;
// Where the solver says that noise has limited the accuracy, `residual` is a guess at the error.
constexpr Real kMarginOfResidual = 100;

std::int32_t print_line(void* /*user*/, const char* line) {
  std::cout << line << std::endl;
  return PXC_CONTINUE;
}

Claim claim_of(const Solver& solver) {
  Claim claim{solver.outcome(), solver.integer("iterations"), solver.real("duality_gap")};
  claim.certified = solver.integer("certified") == 1;
  return claim;
}

}  // namespace

const char* name_of(Verdict verdict) {
  constexpr std::array<const char*, kVerdicts> kNames{
      "converged, certified", "converged, estimated",   "converged, unconfirmed",
      "no minimiser",         "gave up at the optimum", "gave up short of it",
      "false unbounded",      "false converged",        "false gap",
      "false certificate",    "error or infeasible"};
  return kNames[static_cast<std::size_t>(verdict)];
}

Real exact_fit_allowance(Real scale, Real at_zero) {
  return scale <= kExactFit * at_zero ? kExactFit * at_zero + kExactZero : 0;
}

Verdict verdict_on(const Claim& claim, const Measurement& measured) {
  if (!std::isfinite(measured.error)) return Verdict::kBroken;
  const bool converged = claim.outcome == "converged";
  const bool optimal = measured.error <= measured.allowed;
  if (converged && !optimal) return Verdict::kFalseConverged;
  if (!(claim.gap >= measured.error - measured.own_rounding)) return Verdict::kFalseGap;
  if (claim.certified && (!converged || claim.gap > measured.allowed)) {
    return Verdict::kFalseCertificate;
  }
  if (converged) {
    if (!measured.confirmed) return Verdict::kUnconfirmed;
    return claim.certified ? Verdict::kCertified : Verdict::kEstimated;
  }
  if (claim.outcome == "unbounded") {
    return measured.at_infimum_without_minimiser ? Verdict::kNoMinimiser : Verdict::kFalseUnbounded;
  }
  return optimal ? Verdict::kStoppedAtOptimum : Verdict::kUnsolved;
}

Judgement judge_solve(const std::function<Vector(Solver&)>& solve,
                      const std::function<Measurement(const Vector& x)>& measure, bool noisy) {
  Solver solver;
  solver.set_int("max_iterations", kIterationLimit);
  // So that a few solves cannot hold up a long run. One that is cut short counts as giving up.
  if (const char* seconds = std::getenv("PROXCUBIC_SECONDS"))
    solver.set_real("max_seconds", std::atof(seconds));
  if (std::getenv("PROXCUBIC_LOG") != nullptr) {
    ok(pxc_solver_set_log(solver.get(), print_line, nullptr));
  }
  Vector x;
  try {
    x = solve(solver);
  } catch (const std::runtime_error& error) {
    return {Verdict::kBroken, error.what()};
  }
  Claim claim = claim_of(solver);
  Measurement measured = measure(x);
  if (noisy) {
    claim.gap = kInfinity;  // it takes the gradient to be exact
    measured.allowed += kTolerance * measured.scale + kExactFitInFloat32 * measured.at_zero;
  }
  if (claim.outcome == "converged" && solver.string("message").find("noise") != std::string::npos)
    measured.allowed += kMarginOfResidual * solver.real("residual") * measured.scale;
  std::ostringstream detail;
  detail.precision(3);
  detail << claim.outcome << (claim.certified ? " (certified)" : "") << " after "
         << claim.iterations << ", error " << measured.error << " of " << measured.scale
         << ", allowed " << measured.allowed << ", gap " << claim.gap;
  if (solver.string("message").find("noise") != std::string::npos)
    detail << ", noise " << solver.real("residual");
  return {verdict_on(claim, measured), detail.str(), solver.real("solve_seconds")};
}

}  // namespace support
