#include "subsolvers/cubic_model.hpp"

#include "linalg/vectors.hpp"

namespace proxcubic {

namespace {

constexpr double kRoundingOfGradients = 4 * kEpsilon;

}  // namespace

void CubicModel::measure(Step& step) const {
  step.length = distance(step.x, centre, metric);
  const double regulariser = (shift / 2 + eta * step.length / 6) * step.length * step.length;
  step.decrease = -dot_difference(gradient, centre, step.x) - penalty.change(centre, step.x) -
                  step.curvature / 2 - regulariser;
}

void CubicModel::gradient_at(const Step& step, Vector& w, Vector& gradient_there) const {
  subtract(step.x, centre, w);
  gradient_there.assign(w.size(), 0.0);
  if (step.length > 0) hessian.apply(w, gradient_there);
  simd::add_scaled(1, gradient, gradient_there);
}

AccuracyTest::AccuracyTest(const CubicModel& model, const Accuracy& accuracy, Keeps keeps)
    : model_(model),
      accuracy_(accuracy),
      rounding_(kRoundingOfGradients *
                (dual_norm(model.gradient, model.metric) +
                 (keeps == Keeps::kPoint ? norm(model.centre, model.metric) : 0))) {}

// The sum of s_j^2 / (2 c_j), for curvatures c that mix the ridge and the metric.
double AccuracyTest::quadratic_bound(View s, Indices coordinates, double ridge_weight,
                                     double metric_weight) const {
  const auto term = [&](Index k, Index j) {
    return s[k] / (ridge_weight * model_.ridge[j] + metric_weight * model_.metric[j]) * s[k];
  };
  double total = 0;
  if (coordinates.empty()) {
#pragma omp simd reduction(+ : total)
    for (Index j = 0; j < std::ssize(s); ++j) total += term(j, j);
  }
  for (Index k = 0; k < std::ssize(coordinates); ++k) total += term(k, coordinates[k]);
  return total / 2;
}

double AccuracyTest::gap_bound(View s, Indices coordinates) const {
  const double length = std::sqrt(2 * quadratic_bound(s, coordinates, 0, 1));
  return std::fmin(4 * length * std::sqrt(length / model_.eta) / 3,
                   quadratic_bound(s, coordinates, 1, model_.shift));
}

bool AccuracyTest::met(View s, double decrease, Indices coordinates) const {
  const double length = std::sqrt(2 * quadratic_bound(s, coordinates, 0, 1));
  if (length <= rounding_ || decrease > accuracy_.enough) return true;
  const bool close = length <= accuracy_.residual ||
                     (accuracy_.gap > 0 && gap_bound(s, coordinates) <= accuracy_.gap);
  return close && (decrease > accuracy_.decisive ||
                   quadratic_bound(s, coordinates, 1, accuracy_.trusted_curvature) <=
                       std::max(decrease, accuracy_.negligible));
}

}  // namespace proxcubic
