#include "subsolvers/lbfgs_step.hpp"

#include "linalg/vectors.hpp"
#include "penalties/elastic_net.hpp"

namespace proxcubic {
namespace {

constexpr int kMostHalvings = 12;

}  // namespace

// The coordinates that are free or want to be, and F's least slope at each, negated.
void LbfgsStep::choose_face(const CubicModel& model) {
  const ElasticNet& net = *model.penalty.separable();
  if (net.is_ridge()) {
    if (std::ssize(face_) != model.dimension()) face_ = all_indices(model.dimension());
    rhs_.resize(face_.size());
    for (Index j = 0; j < model.dimension(); ++j) {
      rhs_[j] = -model.gradient[j] - model.ridge[j] * model.centre[j];
    }
    return;
  }
  net.find_active(model.centre, model.gradient, 1, face_);
  rhs_.clear();
  for (const Index j : face_) {
    const ScalarPenalty h = net.at(j);
    const double least = h.subgradient(model.centre[j], model.gradient[j]);
    if (const Interval piece = h.piece(model.centre[j]); least != 0 || piece.lower < piece.upper) {
      face_[rhs_.size()] = j;
      rhs_.push_back(-least);
    }
  }
  face_.resize(rhs_.size());
}

// Goes that fraction of the way, but across no kink or bound. False if that undoes the gain.
bool LbfgsStep::move(const CubicModel& model, LbfgsMatrix& matrix, double fraction, Step& step) {
  const ElasticNet& net = *model.penalty.separable();
  step.x.assign(model.centre.begin(), model.centre.end());
  bool clipped = false;
  if (net.is_ridge()) {
    simd::add_scaled(fraction, direction_, step.x);
  } else {
    move_.resize(face_.size());
    for (std::size_t k = 0; k < face_.size(); ++k) {
      const double from = model.centre[face_[k]], to = from + fraction * direction_[k];
      const Interval piece = net.at(face_[k]).piece_towards(from, rhs_[k]);
      step.x[face_[k]] = clamp(to, piece.lower, piece.upper);
      move_[k] = step.x[face_[k]] - from;
      clipped |= step.x[face_[k]] != to;
    }
  }
  step.curvature = clipped ? std::max(0.0, matrix.curvature_on_face(move_))
                           : fraction * fraction * simd::dot(rhs_, direction_);
  step.curvature -= simd::weighted_square_difference(step.x, model.centre, model.ridge);
  model.measure(step);
  return std::isfinite(step.decrease) && (step.decrease > 0 || !clipped);
}

double LbfgsStep::minimise(const CubicModel& model, LbfgsMatrix& matrix, Step& step) {
  choose_face(model);
  direction_ = rhs_;
  matrix.set_face(face_);
  matrix.solve_on_face(direction_);
  step.iterations = 0;
  step.weakest_pivot = 1;
  const double slope = simd::dot(rhs_, direction_);

  // Along t times the direction, the model is slope (t^2 / 2 - t) + eta (t length)^3 / 6.
  const bool all = face_.size() == model.metric.size();
  double square = all ? simd::weighted_square(direction_, model.metric) : 0;
  for (std::size_t k = 0; k < face_.size() && !all; ++k)
    square += direction_[k] * model.metric[face_[k]] * direction_[k];
  const double cubic = slope > 0 ? model.eta * cube(std::sqrt(square)) / slope : 0;
  double fraction = 2 / (1 + std::sqrt(1 + 2 * cubic));
  for (int halvings = 0; halvings < kMostHalvings; ++halvings, fraction /= 2) {
    step.accurate = move(model, matrix, fraction, step) && slope >= 0;
    if (step.accurate) break;
  }
  return slope / 2;
}

}  // namespace proxcubic
