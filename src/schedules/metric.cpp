#include "schedules/metric.hpp"

#include <utility>

#include "linalg/vectors.hpp"
#include "penalties/elastic_net.hpp"

namespace proxcubic {
namespace {

constexpr int kMostRounds = 8;
constexpr int kUpdatesBetweenProbes = 16;

bool usable(double entry) { return entry > 1e-200 && entry < kInfinity; }

// True if the prox cannot weigh coordinates differently.
bool takes_even_weights(const Penalty& penalty, Index dimension) {
  Vector weights(dimension, 2.0);
  weights[0] = 1;
  penalty.conform(weights);
  return weights[0] != 1;
}

// With less curvature than this, a step along coordinate j would gain more than `stake`.
double implied_curvature(const Point& point, const ElasticNet* net, std::size_t j, double stake) {
  double slope = std::abs(point.gradient[j]);
  if (net != nullptr && point.x[j] != 0) slope = std::max(slope, net->at(static_cast<Index>(j)).l1);
  return slope / stake * slope;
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

void Metric::set_penalty(const Penalty& penalty) {
  penalty_ = &penalty;
  ridge_ = ridge_of(penalty, oracle_.dimension());
}

// Roughly what F stands to lose.
double Metric::stake(const Point& point) const {
  double total = penalty_->value(point.x) + (std::isnan(point.value) ? 0 : std::abs(point.value));
  for (std::size_t j = 0; j < weights_.size(); ++j) {
    total += std::abs(point.gradient[j] * point.x[j]);
  }
  return total;
}

// Sets the weights, and returns the largest factor by which slopes raised one.
double Metric::combine(const Point& point) {
  // With fewer terms than coordinates, most eigenvalues equal the ridge. They stay in one cluster,
  // which costs Lanczos one step, only if the metric follows the ridge as far as it can.
  const Index terms = oracle_.traits().samples;
  const double emphasis = terms > 1 && terms < oracle_.dimension() ? 1000 : 1;
  for (std::size_t j = 0; j < weights_.size(); ++j) {
    weights_[j] = diagonal_[j] + emphasis * ridge_[j];
  }
  const ElasticNet* net = separable(*penalty_);
  double rise = 1;
  const double most = heed_slopes_ ? stake(point) : 0;
  for (std::size_t j = 0; j < weights_.size() && usable(most); ++j) {
    const double least = implied_curvature(point, net, j, most);
    if (!usable(least)) continue;
    rise = std::max(rise, least / weights_[j]);
    weights_[j] = std::max(weights_[j], least);
  }
  if (net != nullptr) return rise;
  unconformed_ = weights_;
  penalty_->conform(weights_);
  distortion_ = 1;
  for (std::size_t j = 0; j < weights_.size(); ++j) {
    distortion_ = std::max(distortion_, weights_[j] / unconformed_[j]);
  }
  return rise;
}

bool Metric::distrust_curvature(const Point& point) {
  if (std::exchange(heed_slopes_, true)) return false;
  return combine(point) > 10;
}

// Takes an estimate of the diagonal, and returns the largest factor by which an entry changed.
double Metric::adopt(View estimate, const Point& point) {
  double least = kInfinity;
  const double most = stake(point);
  for (const double entry : estimate) least = usable(entry) ? std::min(least, entry) : least;
  const ElasticNet* net = separable(*penalty_);
  double change = 1;
  for (std::size_t j = 0; j < diagonal_.size(); ++j) {
    // Where no curvature shows, the slope stands in, or else the least curvature that does show.
    double entry = estimate[j];
    if (!usable(entry)) entry = implied_curvature(point, net, j, most);
    // A difference may have been too short to show anything, or far too long.
    const bool differences = oracle_.traits().differences;
    if (differences && !usable(entry) && point.gradient[j] != 0) entry = 1e-8 * diagonal_[j];
    if (!usable(entry)) entry = std::fmin(least, most / point.x[j] / point.x[j]);
    if (!usable(entry)) entry = usable(least) ? least : diagonal_[j];
    const double factor = (entry + ridge_[j]) / (diagonal_[j] + ridge_[j]);
    change = std::max({change, factor, 1 / factor});
    diagonal_[j] = differences ? std::min(entry, 1e7 * diagonal_[j]) : entry;
  }
  combine(point);
  return change;
}

bool Metric::lighten_flat(InexactHessian& hessian) {
  const Square& block = hessian.block(all_indices(oracle_.dimension()));
  bool found = false;
  for (Index j = 0; j < oracle_.dimension(); ++j) {
    if (!(block(j, j) < 1e-8 * diagonal_[j] && usable(1e-16 * diagonal_[j]))) continue;
    diagonal_[j] = std::max(block(j, j), 1e-16 * diagonal_[j]);
    found = true;
  }
  return found;
}

bool Metric::seek_flat_coordinates(const Point& point, InexactHessian& hessian) {
  // A separable h pulls no further than to zero, which is within the model's reach.
  if (seeking_flat_ || separable(*penalty_) != nullptr ||
      oracle_.dimension() > kLargestReadInFull ||
      takes_even_weights(*penalty_, oracle_.dimension()) || !oracle_.scales(point, diagonal_)) {
    return false;
  }
  hessian.renew(point, weights_);
  return seeking_flat_ = lighten_flat(hessian);
}

bool Metric::another_round(bool wanted) {
  rounds_ = wanted ? (rounds_ + 1) % kMostRounds : 0;
  return rounds_ > 0;
}

// A round of Ruiz equilibration, with the scaled Hessian's row norms estimated from random signs.
double Metric::probe(const Point& point, InexactHessian& hessian, int probes) {
  const std::size_t dimension = diagonal_.size();
  Vector signs(dimension), product(dimension), estimate(dimension);
  for (int done = 0; done < probes; ++done) {
    for (std::size_t j = 0; j < dimension; ++j) {
      signs[j] = random_.sign() / std::sqrt(diagonal_[j] + ridge_[j]);
    }
    hessian.apply(signs, product);
    for (std::size_t j = 0; j < dimension; ++j) estimate[j] += product[j] * product[j] / probes;
  }
  for (std::size_t j = 0; j < dimension; ++j) {
    estimate[j] = std::sqrt(estimate[j]) * std::sqrt(diagonal_[j] + ridge_[j]);
  }
  return adopt(estimate, point);
}

bool Metric::update(const Point& point, InexactHessian& hessian) {
  if (oracle_.scales(point, diagonal_)) {
    if (seeking_flat_) lighten_flat(hessian);
    combine(point);
    return false;
  }
  // Curvature can fade at one coordinate while its slope stays. At the start, what is at stake is
  // too uncertain to tell that from a small x.
  heed_slopes_ |= rounds_ == 0 && std::exchange(started_, true);
  const Index dimension = oracle_.dimension();
  if (dimension <= kLargestReadInFull || std::ssize(hessian.at_hand()) == dimension) {
    const Square& block = hessian.block(all_indices(dimension));
    Vector estimate(dimension);
    for (Index j = 0; j < dimension; ++j) estimate[j] = std::abs(block(j, j));
    // Differences that were taken with the wrong scales are taken again.
    return another_round(adopt(estimate, point) > 1e4 && oracle_.traits().differences);
  }
  combine(point);
  // Down an exponential tail, the curvature falls as F does.
  const double now = stake(point);
  settled_ &= now > 1e-3 * probed_stake_;
  if (settled_ && ++updates_ % kUpdatesBetweenProbes != 0) return false;
  probed_stake_ = now;
  settled_ = probe(point, hessian, 4) < 1e3;
  return another_round(!settled_);
}

}  // namespace proxcubic
