#include "subsolvers/lbfgs_step.hpp"

#include <utility>

#include "linalg/vectors.hpp"
#include "penalties/elastic_net.hpp"

namespace proxcubic {
namespace {

constexpr Index kMostEntries = Index{1} << 24;  // of all steps: with the changes, 256 MiB

// A step must predict this multiple of F's noise, and this share of the error allowed.
constexpr double kNoiseMargin = 1e3;
constexpr double kShareOfAllowed = 0.01;

constexpr double kMemoryOfDecreases = 0.7;  // one predicted decrease alone says little
constexpr double kLongTailShare = 0.2;
// Slow means that a window of steps gains more than half of what the last did: 66 steps a digit.
constexpr int kWindow = 20;

}  // namespace

// A block takes a product for each coordinate, over some ten terms for each coordinate.
bool LbfgsStep::suits(const Oracle::Traits& traits, const Penalty& penalty) {
  return !traits.knows_curvature && traits.black_box && separable(penalty) != nullptr &&
         traits.dimension > kLargestReadInFull &&
         traits.dimension > traits.samples / traits.dimension &&
         traits.dimension <= kMostEntries / LbfgsPairs::kPairs;
}

void LbfgsStep::restart(Index most_steps) {
  most_steps_ = most_steps;
  steps_ = 0;
  gain_ = 0;
  earlier_gain_ = kInfinity;
}

void LbfgsStep::learn(const CubicModel& model) {
  if (!memory_) {
    // A coordinate that is taken for too flat flies out along a tail, and takes long to come back.
    memory_.emplace(model.dimension(), std::ranges::max(model.metric));
    centre_.assign(model.centre.begin(), model.centre.end());
    gradient_.assign(model.gradient.begin(), model.gradient.end());
    return;
  }
  if (std::ranges::equal(model.centre, centre_)) return;
  step_.resize(centre_.size());
  change_.resize(centre_.size());
#pragma omp simd
  for (Index j = 0; j < model.dimension(); ++j) {
    step_[j] = model.centre[j] - centre_[j];
    change_[j] = model.gradient[j] - gradient_[j] + model.ridge[j] * step_[j];
    centre_[j] = model.centre[j];
    gradient_[j] = model.gradient[j];
  }
  memory_->learn(step_, change_);
}

// The coordinates that are free or want to be, and F's least slope at each, negated.
void LbfgsStep::choose_face(const CubicModel& model) {
  const ElasticNet& net = *separable(model.penalty);
  if (net.smooth()) {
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

// Goes that fraction of the way, but across no kink or bound. Returns F's fall to first order.
double LbfgsStep::move(const CubicModel& model, double fraction, Step& step) const {
  const ElasticNet& net = *separable(model.penalty);
  step.x.assign(model.centre.begin(), model.centre.end());
  if (net.smooth()) {
    simd::add_scaled(fraction, direction_, step.x);
    return dot_difference(rhs_, model.centre, step.x);
  }
  double fall = 0;
  for (std::size_t k = 0; k < face_.size(); ++k) {
    const double from = model.centre[face_[k]];
    const Interval piece = net.at(face_[k]).piece_towards(from, rhs_[k]);
    step.x[face_[k]] = clamp(from + fraction * direction_[k], piece.lower, piece.upper);
    fall += rhs_[k] * (step.x[face_[k]] - from);
  }
  return fall;
}

void LbfgsStep::watch_progress(double predicted) {
  gain_ += predicted;
  if (++steps_ % kWindow != 0) return;
  slow_ = gain_ > 0.5 * earlier_gain_;
  earlier_gain_ = std::exchange(gain_, 0);
  if (slow_) memory_.reset();
}

bool LbfgsStep::on_long_tail(double relative_decrease) const {
  return steps_ >= kWindow && relative_decrease >= kLongTailShare;
}

bool LbfgsStep::minimise(const CubicModel& model, double allowed, double noise, Step& step) {
  if (slow_ || steps_ >= most_steps_) return false;
  learn(model);
  choose_face(model);
  direction_ = rhs_;
  memory_->solve(face_, direction_);

  // Along t times the direction, the model is slope (t^2 / 2 - t) + eta (t length)^3 / 6.
  const double slope = simd::dot(rhs_, direction_);
  double square = 0;
#pragma omp simd reduction(+ : square)
  for (std::size_t k = 0; k < face_.size(); ++k)
    square += direction_[k] * model.metric[face_[k]] * direction_[k];
  const double cubic = model.eta * cube(std::sqrt(square)) / slope;
  const double fraction = 2 / (1 + std::sqrt(1 + 2 * cubic));
  const double fall = move(model, fraction, step);
  step.curvature =
      fraction * fall - simd::weighted_square_difference(step.x, model.centre, model.ridge);
  model.measure(step);
  if (!(step.decrease > std::max(kNoiseMargin * noise, kShareOfAllowed * allowed) &&
        step.decrease < kInfinity))
    return false;
  recent_ = kMemoryOfDecreases * recent_ + step.decrease;
  if (recent_ < allowed / 2) return false;
  step.accurate = false;
  step.weakest_pivot = 1;
  step.iterations = 0;
  watch_progress(step.decrease);
  return true;
}

}  // namespace proxcubic
