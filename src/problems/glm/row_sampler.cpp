#include "problems/glm/row_sampler.hpp"

#include "linalg/vectors.hpp"

namespace proxcubic {
namespace {

constexpr Index kCandidatesPerDraw = 4;
// Shares of the mean that every row is credited with. A row can matter though it is short, or
// though its loss is flat at present.
constexpr double kLeverageFloor = 0.5;
constexpr double kCurvatureFloor = 0.25;

}  // namespace

// A row's standardised length stands in for its leverage: it is large for outliers and for rows
// with a rare feature, without which a sample would miss a direction altogether.
View RowSampler::leverages(Sample population, View metric) {
  const bool all = population.indices == nullptr && population.size == design_.rows();
  if (!all || !have_all_leverages_) {
    have_all_leverages_ = false;
    leverages_.resize(population.size);
    design_.squared_lengths(population, metric, leverages_);
    const double mean = simd::sum(leverages_) / static_cast<double>(population.size);
    for (double& leverage : leverages_) leverage = leverage / mean + kLeverageFloor;
    have_all_leverages_ = all;
  }
  return leverages_;
}

bool RowSampler::draw(Sample population, View curvatures, Index size, View metric, Random& random) {
  // Dense rows seldom hide a rare feature, so a few times more than are needed can stand for all.
  if (design_.sparse() || have_all_leverages_ || 4 * kCandidatesPerDraw * size >= population.size)
    return draw_from(population, curvatures, size, metric, random);
  random.stratify({0, population.size}, kCandidatesPerDraw * size, candidates_);
  // Hessian::move_dual shares rows out to threads, so none may occur twice.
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
  if (!(total > 1e-290 && total < kInfinity)) return false;
  // Systematic sampling, with chances in proportion to curvature times leverage. They stay below
  // one, so that no rounding draws a row twice.
  const double rate = static_cast<double>(size) / total;
  const auto chance = [&](Index k) {
    return std::min(1 - 1e-6,
                    rate * (curvatures[k] + floor) * (leverage.empty() ? 1 : leverage[k]));
  };
  places_.resize(std::min(size, rows.size) + 3);
  Index count = 0;
  double reached = random.uniform();
  for (Index k = 0; k < rows.size; ++k) {
    places_[count] = k;
    reached += chance(k);
    count = static_cast<Index>(reached);
  }
  places_.resize(count);
  multiples_.resize(count);
  for (Index i = 0; i < count; ++i) multiples_[i] = 1 / chance(places_[i]);
  return true;
}

}  // namespace proxcubic
