#include "curvature/metric.hpp"

#include <utility>

#include "base/limits.hpp"
#include "linalg/vectors.hpp"
#include "penalties/group_lasso.hpp"

namespace proxcubic {
namespace {

constexpr int kMostEstimates = 8;  // of estimates at one point, each in the metric of the last
constexpr int kProbes = 4;
// Probes are noisy, and a low-rank term or rows of fading curvature make the diagonal a poor guide.
// So only a difference in scale beyond this factor counts as one of units.
constexpr double kNoiseOfProbes = 100;
constexpr int kUpdatesBetweenProbes = 16;
constexpr double kSettledChange = 1e3;  // a metric that is off by less still serves

// With fewer terms than coordinates, most eigenvalues equal the ridge. They stay in one cluster,
// which costs Lanczos one step, only if the metric follows the ridge as far as it can.
constexpr double kEmphasisOfRidge = 1000;

// A difference of gradients with the wrong length shows no curvature, or far too much. So such an
// estimate moves by at most this factor at a time.
constexpr double kMostChangeByDifferences = 1e7;

constexpr double kLeastShareOfEstimate = 1e-24;  // for a column whose rows have all underflowed
constexpr double kMostDistortion = 1e13;         // a digit above the least damping

// Once a search has had to cut a step to the first share, no coordinate's slope over its weight may
// exceed the second share of the largest recent move.
constexpr double kFarOvershoot = 1e-2;
constexpr double kShareOfMove = 0.1;
constexpr double kMemoryOfReach = 0.7;

bool usable(double entry) { return entry > kLeastCurvature && entry < kInfinity; }

// With less curvature than this, a step along coordinate j would gain more than `objective_scale`.
double implied_curvature(const Point& point, const ElasticNet* net, std::size_t j,
                         double objective_scale) {
  double slope = std::abs(point.gradient[j]);
  if (net != nullptr && point.x[j] != 0) slope = std::max(slope, net->at(static_cast<Index>(j)).l1);
  return slope / objective_scale * slope;
}

}  // namespace

Vector ridge_of(const Penalty& penalty, Index dimension) {
  Vector ridge(dimension);
  for (Index j = 0; j < dimension; ++j) ridge[j] = penalty.ridge(j);
  return ridge;
}

Metric::Metric(Oracle& oracle, Random& random)
    : oracle_(oracle),
      random_(random),
      diagonal_(oracle.dimension(), 1.0),
      weights_(oracle.dimension(), 1.0) {}

void Metric::set_penalty(const Penalty& penalty, bool conforms) {
  penalty_ = &penalty;
  conforms_ = conforms || penalty.blocks() != nullptr;
  ridge_.resize(oracle_.dimension());
  for (Index j = 0; j < oracle_.dimension(); ++j) ridge_[j] = penalty.ridge(j);
}

// A rough bound on how far F can fall.
double Metric::objective_scale(const Point& point) const {
  double total = penalty_->value(point.x) + (std::isnan(point.value) ? 0 : std::abs(point.value));
  for (std::size_t j = 0; j < weights_.size(); ++j) {
    total += std::abs(point.gradient[j] * point.x[j]);
  }
  return total;
}

// Far out, where f is almost linear, curvature is no guide to a step's length, and the gradient
// counts too.
void Metric::combine(const Point& point) {
  const double emphasis = oracle_.traits().has_few_terms() && !exact_ ? kEmphasisOfRidge : 1;
  for (std::size_t j = 0; j < weights_.size(); ++j) {
    weights_[j] = diagonal_[j] + emphasis * ridge_[j];
  }
  const ElasticNet* net = penalty_->separable();
  const double most = uses_gradient_ ? objective_scale(point) : 0;
  for (std::size_t j = 0; j < weights_.size() && usable(most); ++j) {
    const double least = implied_curvature(point, net, j, most);
    if (usable(least)) weights_[j] = std::max(weights_[j], least);
  }
  raise_where_flat(point, weights_);
  conform();
}

void Metric::note_step(View from, View to, double multiple) {
  const bool is_given = oracle_.diagonal() != nullptr || !oracle_.traits().only_products;
  if (oracle_.margins() != nullptr || !is_given || (reach_ == 0 && multiple >= kFarOvershoot))
    return;
  reach_ *= kMemoryOfReach;
  for (std::size_t j = 0; j < from.size(); ++j)
    reach_ = std::max(reach_, kShareOfMove * std::abs(to[j] - from[j]));
}

// Curvature that has all but vanished at a point says nothing of what a step will meet, and with
// such an entry in the metric, the cubic term does not hold that coordinate back.
void Metric::raise_where_flat(const Point& point, Span diagonal) {
  if (penalty_->blocks() == nullptr || reach_ == 0) return;
  forward_ = point.gradient;
  penalty_->blocks()->to_least_subgradient(point.x, forward_);
  const double most = simd::largest(diagonal);
  for (std::size_t j = 0; j < diagonal.size(); ++j)
    diagonal[j] = std::clamp(std::abs(forward_[j]) / reach_, diagonal[j], most);
}

void Metric::assume(View weights) {
  std::ranges::copy(weights, diagonal_.begin());  // with any ridge, which a new estimate takes out
  weights_ = diagonal_;
  conform();
  started_ = true;
  expire();
}

void Metric::conform() {
  if (penalty_->blocks() != nullptr) return;
  prox_weights_ = weights_;
  penalty_->conform(prox_weights_);
  if (!conforms_) return;
  distortion_ = 1;
  for (std::size_t j = 0; j < weights_.size(); ++j) {
    distortion_ = std::max(distortion_, prox_weights_[j] / weights_[j]);
  }
  std::swap(weights_, prox_weights_);
}

// Curvature below the least damping, or below the error of products, holds back a slope that
// might act over all of x. And a prox with one weight for all loses the steps of soft coordinates
// in x's last digits, or altogether.
double Metric::hidden_decrease(double length, double size, double flattest) const {
  if (distortion_ > kMostDistortion) return kInfinity;
  const double hidden =
      kLeastDamping * length * std::sqrt(size) + kFewRoundings * kFewRoundings * size * distortion_;
  const double error = oracle_.traits().error_of_products();
  const double held_back = error * std::sqrt(size);
  return hidden + length * (flattest < error ? held_back : std::min(held_back, length));
}

double Metric::residual(const Point& point) {
  forward_.resize(weights_.size());
  landed_.resize(weights_.size());
  const View weights = prox_weights();
  for (std::size_t j = 0; j < weights.size(); ++j)
    forward_[j] = point.x[j] - point.gradient[j] / weights[j];
  penalty_->prox(forward_, weights, landed_);
  return distance(landed_, point.x, weights);
}

// A piecewise loss's present curvature is no guide to what a step will meet.
bool Metric::sharpen() {
  const Oracle::Traits& traits = oracle_.traits();
  if (exact_ || oracle_.margins() == nullptr || traits.quadratic || traits.piecewise) return false;
  return exact_ = uses_gradient_ = true;
}

// Takes an estimate of the diagonal, and returns the largest factor by which an entry changed.
double Metric::adopt(View estimate, const Point& point) {
  const double most = objective_scale(point);
  const ElasticNet* net = penalty_->separable();
  const bool differences = oracle_.traits().differences;
  // Where no curvature shows, the slope stands in, or else the least entry of another coordinate.
  const auto from_slope = [&](std::size_t j) {
    const double implied = implied_curvature(point, net, j, most);
    const bool shrinks = differences && !usable(implied) && point.gradient[j] != 0;
    return shrinks ? diagonal_[j] / kMostChangeByDifferences : implied;
  };
  const bool is_linear = std::ranges::none_of(estimate, usable);
  double least = kInfinity;
  for (std::size_t j = 0; j < diagonal_.size(); ++j) {
    const double entry = is_linear ? from_slope(j) : estimate[j];
    if (usable(entry)) least = std::min(least, entry);
  }
  double change = 1;
  for (std::size_t j = 0; j < diagonal_.size(); ++j) {
    double entry = usable(estimate[j]) ? estimate[j] : from_slope(j);
    if (!usable(entry)) entry = std::fmin(least, most / point.x[j] / point.x[j]);
    if (!usable(entry)) entry = usable(least) ? least : diagonal_[j];
    const double factor = (entry + ridge_[j]) / (diagonal_[j] + ridge_[j]);
    change = std::max({change, factor, 1 / factor});
    diagonal_[j] = differences ? std::min(entry, kMostChangeByDifferences * diagonal_[j]) : entry;
  }
  combine(point);
  return change;
}

bool Metric::another_estimate(bool wanted) {
  estimates_ = wanted ? (estimates_ + 1) % kMostEstimates : 0;
  return estimates_ > 0;
}

// A step of Ruiz equilibration, with the scaled Hessian's row norms estimated from random signs.
double Metric::probe(const Point& point, InexactHessian& hessian) {
  const std::size_t dimension = diagonal_.size();
  Vector signs(dimension), product(dimension), estimate(dimension);
  for (int done = 0; done < kProbes; ++done) {
    for (std::size_t j = 0; j < dimension; ++j) {
      signs[j] = random_.sign() / std::sqrt(diagonal_[j] + ridge_[j]);
    }
    hessian.apply(signs, product);
    for (std::size_t j = 0; j < dimension; ++j) estimate[j] += product[j] * product[j] / kProbes;
  }
  for (std::size_t j = 0; j < dimension; ++j) {
    estimate[j] = std::sqrt(estimate[j]) * std::sqrt(diagonal_[j] + ridge_[j]);
  }
  // The metric keeps its shape as far as the estimate allows.
  double logarithms = 0, count = 0;
  for (std::size_t j = 0; j < dimension; ++j) {
    if (!usable(estimate[j])) continue;
    logarithms += std::log(estimate[j] / diagonal_[j]);
    ++count;
  }
  const double common = std::exp(logarithms / count);
  for (std::size_t j = 0; j < dimension; ++j) {
    if (usable(estimate[j]))
      estimate[j] = std::clamp(common * diagonal_[j], estimate[j] / kNoiseOfProbes,
                               estimate[j] * kNoiseOfProbes);
  }
  return adopt(estimate, point);
}

bool Metric::update(const Point& point, InexactHessian& hessian) {
  if (oracle_.scales(point, diagonal_)) {
    if (exact_) {
      forward_.resize(diagonal_.size());
      oracle_.diagonal()->hessian_diagonal(point, forward_);
      for (std::size_t j = 0; j < diagonal_.size(); ++j) {
        if (usable(forward_[j]))
          diagonal_[j] = std::max(forward_[j], kLeastShareOfEstimate * diagonal_[j]);
      }
    }
    combine(point);
    return false;
  }
  // Curvature can fade at one coordinate while its slope stays. At the start, F's scale is
  // too uncertain to tell that from a small x.
  uses_gradient_ |= estimates_ == 0 && std::exchange(started_, true);
  const Index dimension = oracle_.dimension();
  if (dimension <= kLargestReadInFull || std::ssize(hessian.at_hand()) == dimension) {
    if (all_.empty()) all_ = all_indices(dimension);
    const Square& block = hessian.block(all_);
    Vector& estimate = landed_;
    estimate.resize(dimension);
    for (Index j = 0; j < dimension; ++j) estimate[j] = std::abs(block(j, j));
    // Differences that were taken with the wrong scales are taken again.
    return another_estimate(adopt(estimate, point) > kSettledChange &&
                            oracle_.traits().differences);
  }
  combine(point);
  // Along an exponential tail, the curvature falls as F does.
  const double now = objective_scale(point);
  settled_ &= kSettledChange * now > probed_scale_;
  if (settled_ && ++updates_ % kUpdatesBetweenProbes != 0) return false;
  probed_scale_ = now;
  settled_ = probe(point, hessian) < kSettledChange;
  return another_estimate(!settled_);
}

}  // namespace proxcubic
