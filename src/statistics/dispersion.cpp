#include "statistics/dispersion.hpp"

#include "base/error.hpp"
#include "problems/glm/predict.hpp"
#include "reductions/reduced_fit.hpp"

namespace proxcubic {
namespace {

constexpr Interval kDispersions{1e-8, 1e8};
constexpr double kDispersionAccuracy = 1e-9;  // relative
constexpr Index kMostAlternations = 100;

// digamma(x) - log(x), by recurrence and then its asymptotic series.
double digamma_less_log(double x) {
  constexpr double kLarge = 16;
  double sum = 0, y = x;
  while (y < kLarge) sum -= 1 / y++;
  const double r = 1 / (y * y);
  const double series =
      r * (1.0 / 12 - r * (1.0 / 120 - r * (1.0 / 252 - r * (1.0 / 240 - r / 132))));
  return sum + std::log(y / x) - 0.5 / y - series;
}

// The log likelihood's derivative in size = 1 / dispersion, in a form that keeps its digits as the
// size grows.
double size_score(const Glm& glm, View means, double size) {
  const double at_size = digamma_less_log(size);
  double total = 0;
  for (Index i = 0; i < glm.rows(); ++i) {
    if (glm.weight(i) == 0) continue;
    const double y = glm.targets()[i];
    const double residual = (y - means[i]) / (size + means[i]);
    const double log_ratio =
        residual > -0.5 ? std::log1p(residual) : std::log((size + y) / (size + means[i]));
    total += glm.weight(i) * (log_ratio - residual + (digamma_less_log(size + y) - at_size));
  }
  return total;
}

// Brackets the score's root by growing steps from the guess, and then bisects.
double likeliest_dispersion(const Glm& glm, View means, double guess, const Observers& observers) {
  const auto is_too_small = [&](double dispersion) {
    if (observers.interrupt) observers.interrupt();
    return size_score(glm, means, 1 / dispersion) < 0;
  };
  const bool rises = is_too_small(guess);
  double near = guess, far = guess;
  for (double step = kDispersionAccuracy;; step *= 16) {
    near = far;
    far = std::clamp(near * std::exp(rises ? step : -step), kDispersions.lower, kDispersions.upper);
    if (far == near || is_too_small(far) != rises) break;
  }
  while (std::abs(far / near - 1) > 2 * kDispersionAccuracy) {
    const double middle = std::sqrt(near * far);
    (is_too_small(middle) == rises ? near : far) = middle;
  }
  return near;
}

}  // namespace

double fit_with_dispersion(SolverState& state, const Glm& glm, const Penalty* penalty, Span x) {
  require(glm.name() == "negative_binomial",
          "only the loss \"negative_binomial\" has a dispersion that can be estimated");
  const auto started = Monitor::Clock::now();
  const std::unique_ptr<Glm> current = glm.clone();
  double dispersion = glm.built_in().value().parameter.value_or(1);
  Vector means(glm.rows());
  for (Index alternation = 1;; ++alternation) {
    current->set_loss_parameter(dispersion);
    ReducedFit fit(state, *current, penalty, 1, started);
    const Outcome outcome = fit.minimise(1, x);
    fit.add_gap(x);
    if (outcome != Outcome::kConverged) return dispersion;
    predict(glm.matrix(), glm.name(), glm.intercept(), x, glm.offsets(), means);
    Outcome cut_short = Outcome::kIterationLimit;
    try {
      const double next = likeliest_dispersion(glm, means, dispersion, state.observers);
      if (next == dispersion) return dispersion;
      if (alternation < kMostAlternations) {
        dispersion = next;
        continue;
      }
    } catch (const StopRequested&) {
      cut_short = Outcome::kStopped;
    }
    state.results.figures.certified = 0;
    set_outcome(state.results, cut_short);
    return dispersion;
  }
}

}  // namespace proxcubic
