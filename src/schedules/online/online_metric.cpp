#include "schedules/online/online_metric.hpp"

#include "curvature/metric.hpp"
#include "linalg/vectors.hpp"

namespace proxcubic {
namespace {

constexpr double kRecency = 3;  // a new gradient's weight, over its share of the samples
constexpr double kWeightOfProbe = 0.3;
// The shape is corrected only beyond this factor. It must be small: a coordinate that is far from
// its optimum has large gradients, and so an entry that would keep it there.
constexpr double kErrorOfProbes = 2;

}  // namespace

void OnlineMetric::start(const Penalty& penalty) {
  const Index dimension = oracle_.dimension();
  penalty_ = &penalty;
  ridge_ = ridge_of(penalty, dimension);
  for (Vector* vector : {&pool_.moments, &pool_.row_norms, &pool_.presence, &diagonal_})
    vector->resize(dimension);
  pool_.corrections.resize(dimension, 1.0);
  refresh();
}

// The root of the fourth moment is proportional to the variance for a feature that every mini-batch
// has. For a rarer one it is larger, which shortens the steps of the few mini-batches that have it.
bool OnlineMetric::add_gradient(const Point& batch) {
  const auto size = static_cast<double>(batch.sample.size);
  const double share = kRecency * size / (pool_.samples + kRecency * size);
  pool_.samples += size;
  bool dominates = false;
  for (std::size_t j = 0; j < diagonal_.size(); ++j) {
    const double square = size * batch.gradient[j] * batch.gradient[j];
    const double added = share * square * square;
    pool_.moments[j] = (1 - share) * pool_.moments[j] + added;
    dominates |= 2 * added > pool_.moments[j];
  }
  refresh();
  return dominates;
}

void OnlineMetric::probe(const Point& point) {
  const std::size_t dimension = diagonal_.size();
  Vector test(dimension), product(dimension);
  double seen = 0;
  for (std::size_t j = 0; j < dimension; ++j) {
    test[j] = signs_.sign() / std::sqrt(diagonal_[j]);
    seen += pool_.moments[j] > 0 ? 1 : 0;
  }
  oracle_.hessian(point, point.sample.size, weights_, random_).apply(test, product);
  const double share = estimated() ? kWeightOfProbe : 1;
  for (std::size_t j = 0; j < dimension; ++j) {
    const double norm = std::abs(product[j] / test[j]);
    if (!std::isfinite(norm)) continue;
    pool_.row_norms[j] = std::lerp(pool_.row_norms[j], norm, share);
    pool_.presence[j] = std::lerp(pool_.presence[j], norm > 0 ? 1.0 : 0.0, kWeightOfProbe);
  }
  // The Hessian's trace in the metric should be the number of coordinates.
  const double ratio = simd::dot(test, product) / seen;
  if (!estimated()) pool_.scale = 1;
  if (ratio > 0 && ratio < kInfinity) pool_.scale *= std::pow(ratio, share);
  correct_shape();
  refresh();
}

// A step of Ruiz's equilibration, for the coordinates that most probes reach.
void OnlineMetric::correct_shape() {
  const auto ratio = [this](std::size_t j) {
    return pool_.presence[j] > 0.5 ? pool_.row_norms[j] / std::sqrt(pool_.moments[j]) : 0;
  };
  Vector ratios;
  for (std::size_t j = 0; j < diagonal_.size(); ++j) {
    if (std::isnormal(ratio(j))) ratios.push_back(ratio(j));
  }
  if (ratios.empty()) return;
  const auto median = ratios.begin() + std::ssize(ratios) / 2;
  std::ranges::nth_element(ratios, median);
  for (std::size_t j = 0; j < diagonal_.size(); ++j) {
    const double wanted = ratio(j) / *median;
    if (std::isnormal(wanted))
      pool_.corrections[j] = std::clamp(1.0, wanted / kErrorOfProbes, wanted * kErrorOfProbes);
  }
}

// A coordinate whose gradient has always been zero gets the largest entry.
void OnlineMetric::refresh() {
  const double scale = estimated() ? pool_.scale : 1;
  double largest = 0;
  for (std::size_t j = 0; j < diagonal_.size(); ++j) {
    diagonal_[j] = scale * pool_.corrections[j] * std::sqrt(pool_.moments[j]);
    if (std::isnormal(diagonal_[j])) largest = std::max(largest, diagonal_[j]);
  }
  for (double& entry : diagonal_) {
    if (!std::isnormal(entry)) entry = largest > 0 ? largest : scale;
  }
  weights_ = diagonal_;
  simd::add_scaled(1, ridge_, weights_);
  penalty_->conform(weights_);
}

}  // namespace proxcubic
