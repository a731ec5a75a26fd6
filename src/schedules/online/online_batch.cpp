#include "schedules/online/online_batch.hpp"

#include "linalg/vectors.hpp"
#include "schedules/schedule.hpp"

namespace proxcubic {

void SplitMean::clear(std::size_t dimension) {
  for (Vector& sum : sums_) sum.assign(dimension, 0.0);
  sizes_ = {};
}

void SplitMean::add(const Point& piece) {
  const std::size_t half = sizes_[1] < sizes_[0] ? 1 : 0;
  simd::add_scaled(static_cast<double>(piece.sample.size), piece.gradient, sums_[half]);
  sizes_[half] += static_cast<double>(piece.sample.size);
}

Vector SplitMean::mean() const {
  Vector result(sums_[0].size());
  for (const Vector& sum : sums_) simd::add_scaled(1 / size(), sum, result);
  return result;
}

Vector SplitMean::deviation() const {
  if (sizes_[1] == 0) return {};
  const double scale = std::sqrt(sizes_[0] * sizes_[1] / size());
  Vector result(sums_[0].size());
  simd::add_scaled(scale / sizes_[0], sums_[0], result);
  simd::add_scaled(-scale / sizes_[1], sums_[1], result);
  return result;
}

void OnlineBatch::start(View fallback, const Penalty& penalty) {
  fallback_.assign(fallback.begin(), fallback.end());
  penalty_ = &penalty;
}

void OnlineBatch::begin(View centre, View trial) {
  centre_.point.x.assign(centre.begin(), centre.end());
  trial_.point.x.assign(trial.begin(), trial.end());
  centre_.gradient.clear(centre.size());
  trial_.gradient.clear(centre.size());
  distinct_ = !std::ranges::equal(centre, trial);
  finite_ = true;
  retreated_ = false;
}

bool OnlineBatch::evaluate_or_retreat(Point& point) {
  double fraction = 1.0 / 128;
  for (; !oracle_.evaluate(point); fraction *= 2) {
    if (fraction > 1 || point.x == fallback_) oracle_.reject(point);
    blend(fraction, fallback_, *penalty_, point.x);
  }
  return fraction > 1.0 / 128;
}

void OnlineBatch::read(Sample piece) {
  centre_.point.sample = trial_.point.sample = piece;
  if (evaluate_or_retreat(centre_.point)) {
    centre_.gradient.clear(fallback_.size());
    retreated_ = true;
    finite_ = false;
  }
  if (distinct_ && finite_) finite_ = oracle_.evaluate(trial_.point);
  centre_.gradient.add(centre_.point);
  if (distinct_ && finite_) trial_.gradient.add(trial_.point);
}

double OnlineBatch::curvature() const {
  if (!finite_) return kInfinity;
  return dot_difference(trial().gradient.mean(), centre_.point.x, trial().point.x) -
         dot_difference(centre_.gradient.mean(), centre_.point.x, trial().point.x);
}

}  // namespace proxcubic
