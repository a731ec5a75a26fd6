#include "stopping/rules.hpp"

#include "linalg/vectors.hpp"
#include "stopping/duality_gap.hpp"
#include "stopping/rays.hpp"

namespace proxcubic {
namespace {

constexpr double kVanishingValue = 1e-10;  // of F's decrease, and far below the default tolerance

constexpr double kErrorOfLinear = 1e-2;
constexpr double kGrowthBetweenRays = 3;

constexpr int kMostGapFailures = 2;

// After this many idle steps in a row no better x is expected, and after this many futile ones the
// solve has stalled.
constexpr int kStepsToSettle = 3;
constexpr int kStepsToStall = 10;

// Over many L-BFGS steps F falls slowly, so one more may be within the noise for each so many.
constexpr Index kStepsPerNoisyStep = 10;
constexpr double kTinyStep = 1e-6;  // of x
constexpr Index kManySteps = 100;
constexpr double kMostSizeOverFall = 1e4;  // beyond this, the metric may overstate x's size

// The margin that is asked of a decrement, and the subsolver's iterations that may be spent on that
// margin and on making the step short.
constexpr double kMargin = 1e-3;
constexpr Index kIterationsForMargin = 50;
constexpr Index kIterationsForShortStep = 5000;

// The error may be this multiple of a correct decrement. If first-order steps gain the second
// multiple of it, the Hessian is wrong, and so is a tolerance that was derived from the Hessian.
constexpr double kMostErrorOverDecrement = 8;
constexpr double kMostDisagreement = 1e6;

// See sufficient_tangent_gap().
constexpr double kShareOfTarget = 0.1;
constexpr double kShareOfExactStep = 1e-6;

constexpr double kCollapse = 1e-8, kSlopeThatStays = 1e-2;  // shares of their last values

constexpr double kHarmlessRounding = 1e-7;  // of F's scale, even if the tolerance is tighter

// A decrement goes with the square of the slope. One that has vanished while the slope has stayed
// shows a model that has broken down.
bool has_collapsed(const StoppingState& state, const Point& point) {
  const StepHistory& steps = state.steps;
  const double predicted = std::fmax(
      state.last.predicted, kEpsilon * std::fmax(std::abs(state.tolerance.objective()),
                                                 first_order_scale(point.gradient, point.x)));
  // The tolerance may have broken down with the model, and is next to zero if F* = 0.
  const double fall = state.tolerance.progress();
  const double allowed =
      std::min(std::max(state.allowed(), kEpsilon * fall), state.asked.relative * fall);
  return state.last.gained == 0 && steps.earlier_predicted > kMargin * allowed &&
         predicted < kCollapse * steps.earlier_predicted &&
         steps.slope > kSlopeThatStays * steps.earlier_slope;
}

}  // namespace

bool diverges(const StoppingState& state, View x) {
  return state.oracle.dual() == nullptr &&
         simd::dot(x, x) > kDiverged * kDiverged * (1 + state.start_square);
}

bool falls_where_x_diverges(const StoppingState& state, const Point& point) {
  double fall = 0;
  for (std::size_t j = 0; j < point.x.size(); ++j) {
    if (point.x[j] * point.x[j] > kDiverged * (1 + state.start_square))
      fall -= point.gradient[j] * point.x[j];
  }
  return !(fall <= state.allowed());
}

bool falls_linearly(const StoppingState& state, const Point& point) {
  const double fall = state.tolerance.progress(), start = state.tolerance.objective() + fall;
  return state.oracle.dual() == nullptr && fall > kGrowthBetweenRays * state.last_linear_fall &&
         !(std::abs(start) > kErrorOfLinear * fall) &&
         std::abs(simd::dot(point.gradient, point.x) + fall) < kErrorOfLinear * fall &&
         state.start_square < kErrorOfLinear * simd::dot(point.x, point.x);
}

double remaining_excess(const StoppingState& state) {
  return state.oracle.dual() != nullptr ? state.tolerance.scale()
                                        : std::max(state.last.predicted, state.last.gained);
}

bool excess_has_vanished(const StoppingState& state) {
  const Dual* dual = state.oracle.dual();
  if (dual != nullptr && dual->attains_least()) return false;
  const double initial =
      dual != nullptr ? state.oracle.margins()->value_at_zero() : state.tolerance.progress();
  return remaining_excess(state) < kEpsilon * std::min(initial, state.last_vanished);
}

bool approaches_origin(const StoppingState& state, const Point& point) {
  return std::abs(point.value) < kVanishingValue * state.tolerance.progress() &&
         simd::dot(point.x, point.x) < state.start_square / 2;
}

bool gap_is_due(const StoppingState& state) {
  return state.last.gained == 0 || state.steps.optimistic_error <= state.allowed();
}

bool gap_is_closed(const StoppingState& state) {
  return state.gaps.current <= std::max(state.allowed(), state.gaps.available ? kUnderflow : 0);
}

// Newton steps gain digits cheaply, so they end on this gap only if one has solved a quadratic.
// Other steps know the metric poorly, so F's fall alone sets their scale.
double sufficient_tangent_gap(const StoppingState& state) {
  const Tolerance& tolerance = state.tolerance;
  if (state.oracle.margins() != nullptr || state.asked.gap > 0 || !state.oracle.traits().has_value)
    return 0;
  if (!state.last.uses_lbfgs) {
    return std::min(kShareOfTarget * std::min(state.last_target(), tolerance.share_of_scale()),
                    kShareOfExactStep * state.last.gained);
  }
  if (!relies_on_estimate(state) || state.penalty->blocks() == nullptr ||
      state.oracle.precision().of_outputs() > 0)
    return 0;
  return std::min(tolerance.share_of_scale(), state.asked.relative * tolerance.progress());
}

bool relies_on_estimate(const StoppingState& state) {
  return state.asked.gap == 0 && state.for_gradient == kInfinity &&
         (!state.gaps.available || state.gaps.failures >= kMostGapFailures);
}

// The decrement is at least half the error, even for a power or an exponential tail.
double decrement_threshold(const StoppingState& state) {
  return relies_on_estimate(state) ? state.allowed() / 2 : 0;
}

bool decrement_meets_tolerance(const StoppingState& state, const Point& point) {
  const StepReport& last = state.last;
  const bool small = last.decrement + state.tolerance.lost_penalty() <= decrement_threshold(state);
  // A Hessian that is only an upper bound is always too large, and then futile steps must decide.
  const bool too_curved = last.extended && state.steps.futile_steps < kStepsToStall;
  // A subsolver that has just failed has met flatter directions than its own test allows for.
  const bool recent_failure =
      state.steps.solved_models < 2 && last.inner_iterations < kIterationsForMargin;
  return relies_on_estimate(state) && small &&
         (last.uses_lbfgs || !(too_curved || recent_failure || has_collapsed(state, point)));
}

// Where a gap should have closed, the solve goes on trying. Elsewhere the step must be short, a
// test that no constant in F affects, and then shorter still while that is cheap, since curvature
// may fall along a valley.
bool estimate_is_final(const StoppingState& state) {
  const StepReport& last = state.last;
  const StepHistory& steps = state.steps;
  if (last.uses_lbfgs || last.gained == 0 || state.gaps.at_rounding_floor) return true;
  const bool settled = steps.futile_steps >= kStepsToSettle;
  // Where steps have crawled on, one small decrement among them is chance.
  if (steps.crawl > std::max(decrement_threshold(state), state.tolerance.vanished())) return false;
  // The curvature of one piece says nothing of the next.
  if (state.oracle.traits().piecewise || steps.since_kink <= kStepsToSettle) return settled;
  if (steps.extra_iterations >= kIterationsForShortStep) return true;
  if (state.gaps.available) return steps.idle_steps >= kStepsToSettle;
  // Along a null direction, the slope is a rounding error and the step's length says nothing.
  if (settled && last.predicted <= kEpsilon * std::sqrt(state.tolerance.size()) * last.length)
    return true;
  const double target = state.target(steps.flattest);
  return last.decrement <= target && (settled || steps.extra_iterations >= kIterationsForMargin ||
                                      last.predicted <= kMargin * target);
}

// The fall from a start other than the origin may be far too large, unless |F| limits the error
// too.
double observed_variation(const StoppingState& state, const Point& point) {
  const bool is_limited =
      state.oracle.traits().has_value && state.allowed() <= state.tolerance.share_of_scale();
  const double share = is_limited || state.start_square == 0 ? 1 : kEpsilon;
  return share * state.tolerance.progress() + std::abs(simd::dot(point.gradient, point.x)) +
         std::abs(state.penalty->value(point.x));
}

GainLimits first_order_limits(const StoppingState& state, const Point& point) {
  const Tolerance& tolerance = state.tolerance;
  const double decrement = state.last.decrement, error = kMostErrorOverDecrement * decrement;
  double asked = std::min(tolerance.share_of_scale(), std::max(2 * state.last_target(), error));
  const double rounding = kEpsilon * kEpsilon * tolerance.progress();
  double probe = 0;
  if (state.last.uses_lbfgs) {
    // Nothing else checks an L-BFGS estimate, so any gain above it and above F's noise rejects it.
    probe = asked = std::min(asked, std::max(error, std::min(tolerance.noise(), kMargin * asked)));
  } else {
    asked = std::min(asked, kMostDisagreement * decrement);
    probe = std::max(asked, std::min(state.allowed(), rounding));
  }
  if (!state.oracle.traits().has_value)
    probe =
        std::min(probe, std::max(kMargin * first_order_scale(point.gradient, point.x), rounding));
  return {probe, std::min(asked, probe)};
}

bool has_stalled(const StoppingState& state) {
  return state.steps.futile_steps >= kStepsToStall ||
         (state.last.gained == 0 && state.last.exact_hessian &&
          state.steps.idle_steps >= kStepsToSettle);
}

bool is_tiny(const StoppingState& state) {
  const bool has_had_time = !state.last.uses_lbfgs || state.steps.count > kStepsToStall;
  return has_had_time && state.last.gained > 0 &&
         state.last.length <= kTinyStep * std::sqrt(state.tolerance.size());
}

bool is_at_noise_floor(const StoppingState& state) {
  const Index patience = state.last.uses_lbfgs ? state.steps.count / kStepsPerNoisyStep : 0;
  return state.last.gained == 0 || state.noise.steps > kStepsToSettle + patience;
}

bool has_vanished_in_float32(const StoppingState& state) {
  const Tolerance& tolerance = state.tolerance;
  const double square = std::pow(state.oracle.precision().format, 2);
  const StepReport& last = state.last;
  const bool crawls = last.uses_lbfgs && state.steps.count >= kManySteps &&
                      kStepsPerNoisyStep * last.gained < std::abs(tolerance.objective());
  return state.asked.gap == 0 && (crawls || last.gained == 0) &&
         std::abs(tolerance.objective()) <
             square * std::min(tolerance.size(), kMostSizeOverFall * tolerance.progress());
}

bool fits_exactly(const StoppingState& state) {
  return state.asked.gap == 0 && state.oracle.dual() != nullptr &&
         state.penalty->conjugate() != nullptr &&
         state.tolerance.scale() <= state.tolerance.exact_fit();
}

bool rounding_exceeds_tolerance(const StoppingState& state, double rounding) {
  return !(rounding <= std::max({state.allowed(), state.tolerance.exact_fit(),
                                 kHarmlessRounding * state.tolerance.scale()}));
}

}  // namespace proxcubic
