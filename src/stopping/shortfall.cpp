// The part of Stopping that deals with a tolerance that noise or rounding may not allow, and says
// by how much a solve fell short.
#include <array>
#include <cstdio>
#include <utility>

#include "base/error.hpp"
#include "stopping/stopping.hpp"

namespace proxcubic {
namespace {

constexpr double kLargestUsefulError = 1e-2;  // relative
constexpr double kSpreadOfGuesses = 10;
constexpr double kShareOfFall = 1e-6;  // of F's fall

std::string to_one_digit(double number) {
  std::array<char, 16> digits{};
  std::snprintf(digits.data(), digits.size(), "%.0e", number);
  return digits.data();
}

}  // namespace

// Once noise hides the slope, the solve ends with the accuracy that it has.
void Stopping::test_noise(const Point& point, const CubicModel& model, Verdict& verdict) {
  const StepReport& last = state_.last;
  if (has_vanished_in_float32(state_) &&
      is_small_beside_variation(point, std::abs(state_.tolerance.objective()),
                                kLargestUsefulError)) {
    verdict.outcome = Outcome::kConverged;
    verdict.message = "the objective is zero, as far as callbacks in float32 can tell";
    return;
  }
  // Steps that are tiny and make no progress give cause to measure the noise, as a stall does.
  const bool hidden = noise_.hides(point, model, last.predicted);
  const bool suspect = !noise_.is_known() && is_tiny(state_);
  if (hidden || suspect) state_.record_within_noise();
  if (!hidden && (has_stalled(state_) || (suspect && is_at_noise_floor(state_)))) {
    state_.noise = {};
    if (has_stalled(state_)) noise_.make_due();
    verdict.found_noise = noise_.explains_failure(point, model);
    if (verdict.found_noise) state_.steps.idle_steps = state_.steps.futile_steps = 0;
  }
  if (!hidden || !(is_at_noise_floor(state_) || has_stalled(state_))) return;
  const NoiseHistory lately = std::exchange(state_.noise, {});
  const double fall = lately.objective - state_.tolerance.objective();
  // Without values, only the Hessian gives the error a scale.
  verdict.needs_exact = last.uses_lbfgs && !oracle_.traits().has_value;
  if (verdict.needs_exact || !noise_.confirms(point, model, last.predicted, fall)) return;
  // Noise can also inflate one step's prediction.
  const double guess = std::min(std::max(last.rough_error, last.predicted),
                                kSpreadOfGuesses * lately.least_rough_error);
  // If the noise can hide all of h's slope, F may fall by all of h.
  const Tolerance& tolerance = state_.tolerance;
  const double of_h = std::abs(state_.penalty->value(point.x));
  const bool hides_h = of_h < tolerance.noise_of_slopes() * std::sqrt(tolerance.size());
  const double error = std::max({guess, noise_.of_prox(), hides_h ? of_h : 0});
  const double probe = kProbeOverNoise * error;
  if (refutes(point, {probe, probe}, verdict)) return;
  const Tolerances& asked = state_.asked;
  if (!is_small_beside_variation(point, error, kLargestUsefulError)) {
    verdict.outcome = Outcome::kStalled;
    return;
  }
  const bool is_met = asked.gap == 0 && error <= state_.allowed();
  verdict.residual = state_.tolerance.relative(error);
  // If F* = 0, no relative error is small.
  const bool has_vanished =
      std::abs(state_.tolerance.objective()) < kShareOfFall * state_.tolerance.progress() &&
      error < kInfinity;
  const bool is_useful = verdict.residual <= kLargestUsefulError || has_vanished;
  const bool falls_short = !is_met && (asked.insists || asked.gap > 0 || !is_useful);
  verdict.outcome = falls_short ? Outcome::kStalled : Outcome::kConverged;
  if (is_met && kProbeOverNoise * error <= state_.allowed()) return;
  verdict.message =
      text("noise in the callbacks, as from float32, limits the relative error to about ",
           to_one_digit(verdict.residual),
           falls_short ? "; loosen the tolerance, or compute more digits" : "");
}

// A slope s along a coordinate of curvature c leaves an error of at least s^2 / (2 c).
void Stopping::test_gradient(const Point& point, View metric) {
  const double most = state_.asked.gradient;
  largest_slope_ = subgradient_.largest_entry(point, *state_.penalty, metric);
  const double guess = most / std::ranges::max(metric) * most / 2;
  state_.for_gradient = largest_slope_ <= most ? kInfinity : guess;
}

// A closed gap does not end a solve whose gradient is too large, while steps still gain.
void Stopping::insist_on_gradient(Verdict& verdict) const {
  const bool converged = verdict.outcome == Outcome::kConverged;
  if (largest_slope_ <= state_.asked.gradient ||
      !(converged || verdict.outcome == Outcome::kStalled))
    return;
  const bool may_go_on = converged && verdict.message.empty() && state_.last.gained > 0;
  verdict.outcome = may_go_on ? std::nullopt : std::optional(Outcome::kStalled);
  verdict.certified = false;
  verdict.message = text("the gradient stays at about ", to_one_digit(largest_slope_),
                         ", above gradient_tolerance; noise or rounding errors may not allow less");
}

}  // namespace proxcubic
