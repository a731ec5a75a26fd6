#include "subsolvers/lbfgs_step.hpp"

#include "linalg/vectors.hpp"

namespace proxcubic {
namespace {

constexpr int kMostHalvings = 12;

}  // namespace

// Of the direction.
double LbfgsStep::squared_length(View metric) const {
  if (direction_.size() == metric.size()) return simd::weighted_square(direction_, metric);
  double square = 0;
  for (Index k = 0; k < active_.size(); ++k)
    square += direction_[k] * metric[active_.free()[k]] * direction_[k];
  return square;
}

double LbfgsStep::minimise(const CubicModel& model, LbfgsMatrix& matrix, Step& step) {
  active_.choose(model, model.centre, model.gradient);
  direction_.assign(active_.descent().begin(), active_.descent().end());
  matrix.set_face(active_.free());
  matrix.solve_on_face(direction_);
  step.iterations = 0;
  step.weakest_pivot = 1;

  // Along t times the direction, the model is curvature (t^2 / 2 - t) + eta (t length)^3 / 6.
  const double curvature = simd::dot(active_.descent(), direction_);
  const double length = std::sqrt(squared_length(model.metric));
  const double cubic = curvature > 0 ? model.eta * cube(length) / curvature : 0;
  const double best_fraction = 2 / (1 + std::sqrt(1 + 2 * cubic));

  const auto clipped_curvature = [&] {
    w_.clear();
    for (const Index j : active_.free()) w_.push_back(step.x[j] - model.centre[j]);
    return std::max(0.0, matrix.curvature_on_face(w_));
  };
  const auto decreases = [&](double fraction, bool clipped) {
    step.curvature = clipped ? clipped_curvature() : fraction * fraction * curvature;
    step.curvature -= simd::weighted_square_difference(step.x, model.centre, model.ridge);
    model.measure(step);
    return std::isfinite(step.decrease) && (step.decrease > 0 || !clipped) && curvature >= 0;
  };
  step.accurate = active_.search(model.centre, direction_, {kMostHalvings, 2, best_fraction},
                                 step.x, decreases);
  return curvature / 2;
}

}  // namespace proxcubic
