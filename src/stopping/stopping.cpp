#include "stopping/stopping.hpp"

#include <utility>

#include "linalg/vectors.hpp"
#include "stopping/rays.hpp"

namespace proxcubic {
namespace {

// Beyond this many unpenalised coordinates, zeroing their dual gradients costs more than the solve.
constexpr Index kMostFlatCoordinates = 256;

constexpr double kNearlyClosed = 20;  // times the error allowed
constexpr double kNearTangent = 1e3;  // likewise, for the tangent's gap

constexpr double kShareOfVariation = 1e-3;  // see is_small_beside_variation()

// Rounding can keep a gap at this share of the scale. A tighter tolerance is left to the estimate.
constexpr double kTightestGap = 1e-11;

}  // namespace

Stopping::Stopping(Oracle& oracle, const Tolerances& asked)
    : oracle_(oracle),
      state_{.oracle = oracle, .tolerance = Tolerance(oracle, 0)},
      duality_gap_(oracle),
      first_order_(oracle),
      noise_(oracle) {
  set_tolerances(asked);
}

void Stopping::set_tolerances(const Tolerances& asked) {
  state_.asked = asked;
  state_.tolerance.set(asked.gap > 0 ? 0 : asked.relative);
  largest_slope_ = 0;
}

void Stopping::start(const Penalty& penalty, View x_0) {
  state_.restart(penalty, x_0);
  bool& available = state_.gaps.available;
  available = oracle_.dual() != nullptr && penalty.conjugate() != nullptr;
  if (!available || state_.asked.gap > 0) return;
  const auto flat = penalty.conjugate()->flat_directions(x_0, Vector(x_0.size())).coordinates;
  available = std::ssize(flat) <= oracle_.traits().intercepts + kMostFlatCoordinates;
}

void Stopping::measure(const Point& point, View metric, InexactHessian* hessian, bool current) {
  if (!oracle_.traits().has_value && hessian != nullptr) {
    product_.resize(point.x.size());
    // A block of differences has too few digits for the cancellation in this sum.
    if (current && oracle_.traits().differences) {
      hessian->terms().apply(point.x, product_);
    } else {
      hessian->apply(point.x, product_);
    }
    state_.tolerance.set_curvature(simd::dot(point.x, product_), current);
  }
  state_.tolerance.measure(point, state_.penalty->value(point.x), metric);
  if (state_.asked.gradient > 0) test_gradient(point, metric);
}

// Without a bound on its rounding errors, a gradient of zero does not show that the error is zero.
double Stopping::tangent_gap(const Point& point) {
  const double gap = duality_gap_.of_tangent(point, *state_.penalty);
  return oracle_.margins() == nullptr ? gap + state_.tolerance.noise() : gap;
}

// From a distant start, any remainder is small beside F's fall. So it must also be beside the fall
// from the origin.
bool Stopping::has_reached_infimum(const Point& point) {
  return oracle_.dual() != nullptr || state_.start_square == 0 ||
         !(remaining_excess(state_) >= kEpsilon * fall_from(0, oracle_, *state_.penalty, point));
}

// True if F has no minimiser, or is no higher at the origin.
bool Stopping::test_rays(const Point& point, Verdict& verdict) {
  const bool knows_infimum = oracle_.dual() != nullptr;
  bool vanished = excess_has_vanished(state_);
  if (vanished) state_.last_vanished = remaining_excess(state_);
  vanished &= knows_infimum || !(remaining_excess(state_) <= state_.allowed()) || point.value == 0;
  const Penalty& penalty = *state_.penalty;
  const bool linear = falls_linearly(state_, point);
  if (linear) state_.last_linear_fall = state_.tolerance.progress();
  if ((diverges(state_, point.x) && falls_where_x_diverges(state_, point)) ||
      (linear && is_on_linear_ray(oracle_, penalty, point, state_.last_linear_fall)) ||
      (vanished && falls_for_ever(oracle_, penalty, point) && has_reached_infimum(point))) {
    verdict.outcome = Outcome::kUnbounded;
    return true;
  }
  const bool try_origin =
      vanished || (approaches_origin(state_, point) && !std::exchange(state_.tried_origin, true));
  if (try_origin && !knows_infimum && origin_is_no_higher(oracle_, *state_.penalty, point, origin_))
    verdict.lower = &origin_;
  return verdict.lower != nullptr;
}

// True if the gap is closed.
bool Stopping::test_gap(const Point& point, const CubicModel& model, Subsolver& subsolver,
                        Verdict& verdict) {
  GapHistory& gaps = state_.gaps;
  if (!gaps.available) {
    if (state_.asked.gap > 0) gaps.current = duality_gap_.of_tangent(point, *state_.penalty);
  } else if (gap_is_due(state_)) {
    const auto gap = duality_gap_.of_newton_step(
        point, model, subsolver, {state_.allowed(), state_.last.gained == 0, gaps.failures > 0});
    gaps.current = gap.value_or(kInfinity);
    if (gap && !gap_is_closed(state_)) record_open_gap(verdict);
  }
  if (!gap_is_closed(state_)) return false;
  verdict = {Outcome::kConverged, true, state_.tolerance.relative(gaps.current)};
  return true;
}

void Stopping::record_open_gap(Verdict& verdict) {
  GapHistory& gaps = state_.gaps;
  if (state_.asked.gap == 0 && gaps.current <= kTightestGap * state_.tolerance.scale()) {
    gaps.at_rounding_floor = true;
    gaps.available = false;
    return;
  }
  if (state_.last.gained > 0) {
    if (state_.steps.expected_error > state_.allowed()) return;  // it was tried too soon
    // Only a sample's rows move the dual point, which makes the gap several times the error. The
    // next step will close such a gap.
    if (gaps.current <= kNearlyClosed * state_.allowed() &&
        gaps.current < std::exchange(gaps.last_near_miss, gaps.current) / 2)
      return;
  }
  ++gaps.failures;
  verdict.needs_better_hessian = true;
}

// Bounds or a ridge give callbacks a gap too. Once it is small, no further call is needed.
bool Stopping::tangent_suffices(const Point& point, Verdict& verdict) {
  const double enough = sufficient_tangent_gap(state_);
  state_.gaps.tangent_is_near = false;
  if (!(enough > 0)) return false;
  const double gap = duality_gap_.of_tangent(point, *state_.penalty);
  state_.gaps.tangent_is_near = gap <= kNearTangent * enough;
  if (!(gap <= enough)) return false;
  state_.gaps.current = gap + state_.tolerance.noise();
  verdict = {Outcome::kConverged, false, state_.tolerance.relative(gap)};
  return true;
}

// A wrong metric can overstate the tolerance's scale, so an estimated error must also be at most
// this share of a variation of F that has been seen. A start at the answer has shown none. Then F's
// rise half-way to the origin serves, which is about an eighth of x . H x.
bool Stopping::is_small_beside_variation(const Point& point, double error, double share) {
  if (oracle_.margins() != nullptr || first_order_scale(point.gradient, point.x) == 0 ||
      error <= share * observed_variation(state_, point))
    return true;
  const double rise = fall_from(0.5, oracle_, *state_.penalty, point);
  return error <= (std::isnan(rise) ? state_.tolerance.share_of_scale() : share * rise);
}

// A small decrement ends the solve, unless first-order steps gain more than it allows.
void Stopping::test_estimate(const Point& point, Verdict& verdict) {
  if (tangent_suffices(point, verdict)) return;
  if (!decrement_meets_tolerance(state_, point)) return;
  StepHistory& steps = state_.steps;
  if (!state_.last.uses_lbfgs) steps.extra_iterations += state_.last.inner_iterations;
  if (!estimate_is_final(state_)) return;
  const double error = state_.last.decrement, asked = state_.asked.relative;
  const double share =
      oracle_.traits().has_value ? std::max(kShareOfVariation, asked) : kShareOfVariation * asked;
  if (refutes(point, first_order_limits(state_, point), verdict)) return;
  if (error <= state_.tolerance.least_share() || is_small_beside_variation(point, error, share))
    verdict.outcome = Outcome::kConverged;
}

// True if first-order steps gain more than the limits allow.
bool Stopping::refutes(const Point& point, const GainLimits& limits, Verdict& verdict) {
  const double probe = std::max(limits.probe, kProbeOverNoise * noise_.of_prox());
  const double gain = first_order_.search(point, *state_.penalty, probe, state_.last.uses_lbfgs);
  if (gain == 0) return false;
  StepHistory& steps = state_.steps;
  state_.tolerance.add_progress(gain);
  steps.extra_iterations = 0;
  steps.earlier_slope = steps.slope;
  steps.earlier_predicted = gain;
  if (gain > limits.progress) steps.idle_steps = steps.futile_steps = 0;
  verdict.lower = &first_order_.best();
  verdict.refuted = true;
  return true;
}

Verdict Stopping::judge(const Point& point, const StepReport& step, const CubicModel& model,
                        Subsolver& subsolver) {
  const bool measures_slope = !state_.gaps.available && !step.uses_lbfgs;
  state_.record(step, measures_slope ? subgradient_.times_x(point, *state_.penalty, model.metric)
                                     : kInfinity);
  Verdict verdict{.residual = state_.tolerance.relative(state_.steps.expected_error)};
  if (!test_rays(point, verdict) && !test_gap(point, model, subsolver, verdict))
    test_estimate(point, verdict);
  if (!verdict.outcome && verdict.lower == nullptr) test_noise(point, model, verdict);
  if (verdict.lower != nullptr) state_.gaps.current = kInfinity;
  if (!verdict.outcome && has_stalled(state_))
    verdict.outcome = fits_exactly(state_) ? Outcome::kConverged : Outcome::kStalled;
  if (Margins* margins = oracle_.margins(); margins && verdict.outcome && !verdict.certified) {
    const Point& answer = verdict.lower != nullptr ? *verdict.lower : point;
    if (rounding_exceeds_tolerance(state_, margins->tangent_rounding(answer)))
      verdict.outcome = Outcome::kStalled;
  }
  if (verdict.outcome == Outcome::kConverged && diverges(state_, point.x))
    verdict = {.outcome = Outcome::kUnbounded, .residual = verdict.residual};
  insist_on_gradient(verdict);
  verdict.needs_better_hessian |= step.gained == 0;
  return verdict;
}

}  // namespace proxcubic
