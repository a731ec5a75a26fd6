#include "methods/metric.hpp"

#include "linalg/vectors.hpp"

namespace proxcubic {
namespace {

constexpr Index kLargestReadInFull = 64;
constexpr int kMostRounds = 8;
constexpr int kUpdatesBetweenProbes = 16;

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

void Metric::combine() {
  // With fewer terms than coordinates, most eigenvalues equal the ridge. They stay in one cluster,
  // which costs Lanczos one step, only if the metric follows the ridge as far as it can.
  const Index terms = oracle_.traits().samples;
  const double emphasis = terms > 1 && terms < oracle_.dimension() ? 1000 : 1;
  for (std::size_t j = 0; j < weights_.size(); ++j)
    weights_[j] = diagonal_[j] + emphasis * ridge_[j];
  penalty_->conform(weights_);
}

// Takes an estimate of the diagonal, and returns the largest factor by which an entry changed.
// Where it shows no curvature, the least that it does show stands in.
double Metric::adopt(View estimate) {
  const auto usable = [](double entry) { return entry > 1e-200 && entry < kInfinity; };
  double least = kInfinity;
  for (const double entry : estimate) least = usable(entry) ? std::min(least, entry) : least;
  double change = 1;
  for (std::size_t j = 0; j < diagonal_.size() && usable(least); ++j) {
    if (usable(estimate[j])) {
      change = std::max({change, (estimate[j] + ridge_[j]) / (diagonal_[j] + ridge_[j]),
                         (diagonal_[j] + ridge_[j]) / (estimate[j] + ridge_[j])});
    }
    diagonal_[j] = usable(estimate[j]) ? estimate[j] : least;
  }
  combine();
  return change;
}

// A round of Ruiz equilibration, with the scaled Hessian's row norms estimated from random signs.
double Metric::probe(InexactHessian& hessian, int probes) {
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
  return adopt(estimate);
}

bool Metric::update(const Point& point, InexactHessian& hessian) {
  if (oracle_.scales(point, diagonal_)) {
    combine();
    return false;
  }
  const Index dimension = oracle_.dimension();
  if (dimension <= kLargestReadInFull || std::ssize(hessian.at_hand()) == dimension) {
    const Square& block = hessian.block(all_indices(dimension));
    Vector estimate(dimension);
    for (Index j = 0; j < dimension; ++j) estimate[j] = std::abs(block(j, j));
    // Differences that were taken with the wrong scales are taken again.
    return adopt(estimate) > 1e4 && oracle_.traits().differences && ++rounds_ < kMostRounds;
  }
  combine();
  if (settled_ && ++updates_ % kUpdatesBetweenProbes != 0) return false;
  settled_ = probe(hessian, 4) < 1e3 || ++rounds_ >= kMostRounds;
  return !settled_;
}

}  // namespace proxcubic
