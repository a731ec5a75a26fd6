#include "curvature/lbfgs.hpp"

#include <utility>

#include "base/limits.hpp"
#include "linalg/vectors.hpp"

namespace proxcubic {
namespace {

constexpr Index kMostPairs = 16;
constexpr Index kFewestPairs = 4;

// Two pairs look like those of one quadratic if s . y' and s' . y differ by less than this, when
// each has s . y = 1. A correction must also leave this share of the curvature.
constexpr double kMostAsymmetry = 0.1;
constexpr double kLeastShareLeft = 1e-4;

// By which the diagonal falls after a step that showed no curvature.
constexpr double kFallIfFlat = 10;

// Among conjugate steps a short one loses nothing, and a long one costs a second call.
constexpr double kCautionIfConjugate = 1.3;

// A shape that has served for this many steps is compared with only a few of the later ones.
constexpr Index kSettledAge = 100;
constexpr Index kStrideIfSettled = 5;

void replace_oldest(Vector& values, double newest) {
  std::shift_right(values.begin(), values.end(), 1);
  values.front() = newest;
}

}  // namespace

bool Lbfgs::fits_in_memory(Index dimension) {
  return dimension <= kMostWorkEntries / (2 * kFewestPairs);
}

Lbfgs::Lbfgs(Index dimension, double curvature)
    : matrix_(dimension, std::min(kMostPairs, kMostWorkEntries / (2 * dimension))),
      estimate_(dimension),
      stiffness_(kMostPairs),
      softness_(kMostPairs) {
  matrix_.set_scale(curvature);
}

// Makes a pair conjugate to the last two (Vlcek and Luksan, 2015). On a quadratic, full steps then
// do what conjugate gradients do with exact searches. False if it was left as it is.
bool Lbfgs::conjugate(Pair& pair) const {
  const double least = kLeastShareLeft * pair.curvature;
  bool changed = false;
  for (const Pair& old : std::span(recent_).subspan(1)) {
    if (old.curvature == 0) break;
    const double share = simd::dot(pair.step, old.change) / old.curvature;
    const double mirrored = simd::dot(pair.change, old.step) / old.curvature;
    const double left = pair.curvature - share * mirrored * old.curvature;
    const double asymmetry = std::abs(share - mirrored) * std::sqrt(old.curvature / pair.curvature);
    if (!(asymmetry < kMostAsymmetry && left > least)) break;
    simd::add_scaled(-share, old.step, pair.step);
    simd::add_scaled(-share, old.change, pair.change);
    pair.curvature = left;
    changed = true;
  }
  return changed;
}

// Conjugate steps grow ever smoother, and say little of single coordinates. What is new in each,
// the Lanczos vector, says more.
void Lbfgs::estimate_shape(View step, View change, View free, bool conjugated) {
  if (++age_of_shape_ > kSettledAge && age_of_shape_ % kStrideIfSettled != 0) return;
  const Pair &newest = recent_[0], &last = recent_[1];
  const View shape = matrix_.shape();
  lanczos_pair_.step.assign(step.begin(), step.end());
  lanczos_pair_.change.assign(change.begin(), change.end());
  if (conjugated) {
    double overlap = 0;
#pragma omp simd reduction(+ : overlap)
    for (std::size_t j = 0; j < step.size(); ++j)
      overlap += newest.step[j] * shape[j] * last.step[j];
    const double share = overlap / simd::weighted_square(last.step, shape);
#pragma omp simd
    for (std::size_t j = 0; j < step.size(); ++j) {
      lanczos_pair_.step[j] = newest.step[j] - share * last.step[j];
      lanczos_pair_.change[j] = newest.change[j] - share * last.change[j];
    }
  }
  for (std::size_t j = 0; j < free.size(); ++j) {
    lanczos_pair_.step[j] *= free[j];
    lanczos_pair_.change[j] *= free[j];
  }
  if (!estimate_.observe(lanczos_pair_.step, lanczos_pair_.change, shape, conjugated)) return;
  matrix_.set_shape(estimate_.candidate());
  age_of_shape_ = 0;
  flattest_ = kInfinity;
}

void Lbfgs::take_shape(View shape) {
  const bool first = !std::exchange(shape_is_given_, true);
  if (!first && std::ranges::equal(shape, matrix_.shape())) return;
  if (first) matrix_.set_scale(1);
  matrix_.set_shape(shape);
  flattest_ = matrix_.least_curvature();
}

void Lbfgs::learn(View step, View change, View free) {
  const double curvature = simd::dot(step, change);
  if (!(curvature > 0 && std::isnormal(curvature))) {
    if (const double lower = matrix_.scale() / kFallIfFlat; std::isnormal(lower))
      matrix_.set_scale(lower);
    return;
  }
  std::ranges::rotate(recent_, recent_.end() - 1);
  Pair& pair = recent_.front();
  pair.step.assign(step.begin(), step.end());
  pair.change.assign(change.begin(), change.end());
  pair.curvature = curvature;
  const bool conjugated = conjugate(pair);
  matrix_.add(pair.step, pair.change);
  if (!shape_is_given_) estimate_shape(step, change, free, conjugated);
  flattest_ = std::min(flattest_, matrix_.least_curvature());

  // Shanno and Phua's scale, over the coordinates that moved.
  const View shape = matrix_.shape();
  double square = 0, scaled_square = 0;
#pragma omp simd reduction(+ : square, scaled_square)
  for (std::size_t j = 0; j < step.size(); ++j) {
    const double moved = step[j] != 0 ? change[j] : 0;
    square += moved * moved;
    scaled_square += moved / shape[j] * moved;
  }
  const double scale = (conjugated ? kCautionIfConjugate : 1) * scaled_square / curvature;
  if (std::isnormal(scale)) matrix_.set_scale(scale);
  replace_oldest(stiffness_, square / curvature);
  replace_oldest(softness_, simd::dot(step, step) / curvature);
}

}  // namespace proxcubic
