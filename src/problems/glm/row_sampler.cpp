#include "problems/glm/row_sampler.hpp"

#include "linalg/vectors.hpp"

namespace proxcubic {
namespace {

constexpr Index kCandidatesPerDraw = 4;
// Shares of the mean that are added to every row's leverage and curvature. A row can matter though
// it is short, or though its loss is flat at present.
constexpr double kLeverageFloor = 0.5;
constexpr double kCurvatureFloor = 0.25;

constexpr double kLeastTotal = 1e-290;            // whose inverse is still finite
constexpr double kLargestProbability = 1 - 1e-6;  // so that no rounding draws a row twice

}  // namespace

// A row's standardised length estimates its leverage: it is large for outliers and for rows
// with a rare feature, without which a sample would miss a direction altogether.
View RowSampler::leverages(Sample population, View metric) {
  const bool all = population.indices == nullptr && population.size == design_.rows();
  const auto measure = [&](Sample rows, Buffer<double>& out) {
    out.resize(rows.size);
    design_.squared_lengths(rows, metric, out);
    const double mean = simd::sum(out) / static_cast<double>(rows.size);
    for (double& leverage : out) leverage = leverage / mean + kLeverageFloor;
    measured_ += rows.size;
  };
  // Once samples have cost as much as all rows would, those are measured and kept.
  if (!have_all_leverages_ && (all || measured_ > design_.rows())) {
    measure({0, design_.rows()}, all_leverages_);
    have_all_leverages_ = true;
  }
  if (all) return all_leverages_;
  if (!have_all_leverages_) {
    measure(population, leverages_);
    return leverages_;
  }
  leverages_.resize(population.size);
  for (Index k = 0; k < population.size; ++k) leverages_[k] = all_leverages_[population[k]];
  return leverages_;
}

bool RowSampler::draw(Sample population, View curvatures, Index size, View metric, Random& random) {
  // Dense rows seldom have a rare feature, so draw from a uniform sample a few times the size. But
  // in a matrix stored by columns, reading that sample costs as much as reading all rows.
  if (design_.sparse() || design_.run() > 1 || have_all_leverages_ ||
      4 * kCandidatesPerDraw * size >= population.size)
    return draw_from(population, curvatures, size, metric, random);
  random.stratify({0, population.size}, kCandidatesPerDraw * size, candidates_);
  // Threads move the dual points of different rows at once, so no row may occur twice.
  candidates_.erase(std::unique(candidates_.begin(), candidates_.end()), candidates_.end());
  const Index count = std::ssize(candidates_);
  candidate_rows_.resize(count);
  candidate_curvatures_.resize(count);
  for (Index k = 0; k < count; ++k) {
    candidate_rows_[k] = population[candidates_[k]];
    candidate_curvatures_[k] = curvatures[candidates_[k]];
  }
  if (draw_from(Sample::of(candidate_rows_), candidate_curvatures_, size, metric, random)) {
    for (Index& place : places_) place = candidates_[place];
  } else {
    places_.assign(candidates_.begin(), candidates_.end());
    multiples_.assign(count, 1.0);
  }
  for (double& multiple : multiples_)
    multiple *= static_cast<double>(population.size) / static_cast<double>(count);
  return true;
}

bool RowSampler::draw_from(Sample rows, View curvatures, Index size, View metric, Random& random) {
  if (size == rows.size) return false;
  const View leverage = size < rows.size ? leverages(rows, metric) : View();
  const double mean = simd::sum(curvatures) / static_cast<double>(rows.size);
  const double floor = leverage.empty() ? 0 : kCurvatureFloor * mean;
  const double total = leverage.empty()
                           ? mean * static_cast<double>(rows.size)
                           : simd::dot(leverage, curvatures) + floor * simd::sum(leverage);
  if (!(total > kLeastTotal && total < kInfinity)) return false;
  // Systematic sampling, with probabilities in proportion to curvature times leverage.
  const double rate = static_cast<double>(size) / total;
  const auto probability = [&](Index k) {
    return std::min(kLargestProbability,
                    rate * (curvatures[k] + floor) * (leverage.empty() ? 1 : leverage[k]));
  };
  places_.resize(std::min(size, rows.size) + 3);
  Index count = 0;
  double reached = random.uniform();
  for (Index k = 0; k < rows.size; ++k) {
    places_[count] = k;
    reached += probability(k);
    count = static_cast<Index>(reached);
  }
  places_.resize(count);
  multiples_.resize(count);
  for (Index i = 0; i < count; ++i) multiples_[i] = 1 / probability(places_[i]);
  return true;
}

}  // namespace proxcubic
