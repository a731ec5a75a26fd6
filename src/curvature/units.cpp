#include "curvature/units.hpp"

#include "linalg/vectors.hpp"

namespace proxcubic {
namespace {

// Batches grow until each coordinate has been seen in half of them, or they read a quarter pass.
constexpr Index kProbes = 16;
constexpr Index kSmallestBatch = 8, kGrowthOfBatch = 8;

constexpr int kMostEquilibrations = 8;

// The factor by which an estimate from all the probes may be off. Only what exceeds the error
// counts as a difference in units.
constexpr double kErrorOfEstimate = 2;

}  // namespace

// Estimates the norms that smaller batches have not settled.
void Units::probe(MiniBatches& hessian, Index terms, Index batch_size, Random& random) {
  const std::size_t dimension = squares_.size();
  Vector test(dimension), product(dimension), sums(dimension), counts(dimension);
  std::vector<Index> batch;
  trace_ = 0;
  for (Index k = 0; k < kProbes; ++k) {
    interrupt_.poll();
    // Entries of equal size would cancel in a term that reads the difference of two coordinates.
    for (std::size_t j = 0; j < dimension; ++j)
      test[j] = random.sign() * (0.5 + random.uniform()) / std::sqrt(squares_[j]);
    random.stratify({0, terms}, batch_size, batch);
    hessian.apply_batch(batch, test, product);
    trace_ += simd::dot(test, product) / kProbes;
    for (std::size_t j = 0; j < dimension; ++j) {
      sums[j] += product[j] / squares_[j] * product[j];
      counts[j] += product[j] != 0 ? 1 : 0;
    }
  }
  for (std::size_t j = 0; j < dimension; ++j) {
    if (2 * counts_[j] >= kProbes || !std::isnormal(sums[j])) continue;
    counts_[j] = counts[j];
    norms_[j] = static_cast<double>(batch_size) * std::sqrt(sums[j] / counts[j]);
  }
}

// One step of Ruiz's iteration. Returns the mean square of the logarithms of its factors.
double Units::equilibrate(MiniBatches& hessian, Index terms, Random& random) {
  counts_.assign(squares_.size(), 0.0);
  norms_.assign(squares_.size(), 1.0);
  const Index least = std::min(terms, std::max(hessian.least_batch(), kSmallestBatch));
  const Index largest = std::max(least, terms / kProbes / 4);
  for (Index size = least;; size = std::min(largest, size * kGrowthOfBatch)) {
    probe(hessian, terms, size, random);
    if (size == largest || 2 * std::ranges::min(counts_) >= kProbes) break;
  }
  for (double& norm : norms_) norm = std::log(norm);
  const double mean = simd::sum(norms_) / static_cast<double>(count_nonzeros(counts_));
  for (std::size_t j = 0; j < squares_.size(); ++j) {
    if (counts_[j] > 0) squares_[j] *= std::exp(norms_[j] -= mean);
  }
  return simd::weighted_square(norms_, counts_) / simd::sum(counts_);
}

void Units::update(MiniBatches& hessian, Index terms, View ridge, Random& random) {
  squares_.resize(ridge.size(), 1.0);
  for (int done = 0; done < kMostEquilibrations; ++done) {
    if (!(equilibrate(hessian, terms, random) > 1)) break;
  }
  const double scale = std::max(0.0, trace_) / static_cast<double>(ridge.size());
  diagonal_.resize(ridge.size());
  for (std::size_t j = 0; j < ridge.size(); ++j) {
    const double error = std::pow(kErrorOfEstimate, std::sqrt(kProbes / std::max(counts_[j], 1.0)));
    diagonal_[j] = scale * std::clamp(1.0, squares_[j] / error, squares_[j] * error) + ridge[j];
  }
}

}  // namespace proxcubic
