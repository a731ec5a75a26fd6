#include "problems/glm/glm_hessian.hpp"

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
View GlmHessian::leverages(Sample population, View metric) {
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

void GlmHessian::draw(Sample population, View curvatures, Index size, View metric, Random& random) {
  // Dense rows seldom hide a rare feature, so a few times more than are needed can stand for all.
  if (!design_.sparse() && !have_all_leverages_ &&
      4 * kCandidatesPerDraw * size < population.size) {
    random.stratify({0, population.size}, kCandidatesPerDraw * size, candidates_);
    // move_dual() shares rows out to threads, so none may occur twice.
    candidates_.erase(std::unique(candidates_.begin(), candidates_.end()), candidates_.end());
    candidate_curvatures_.resize(candidates_.size());
    for (std::size_t k = 0; k < candidates_.size(); ++k) {
      candidate_curvatures_[k] = curvatures[candidates_[k]];
      candidates_[k] = population[candidates_[k]];
    }
    population = Sample::of(candidates_);
    curvatures = candidate_curvatures_;
  }
  const double share = 1 / static_cast<double>(population.size);
  // Beyond the population, the aim is only to thin out the rows whose loss is flat.
  const View leverage = size < population.size ? leverages(population, metric) : View();
  const double floor = leverage.empty() ? 0 : kCurvatureFloor * simd::sum(curvatures) * share;
  const double total = leverage.empty()
                           ? simd::sum(curvatures)
                           : simd::dot(leverage, curvatures) + floor * simd::sum(leverage);
  if (size == population.size || !(total > 1e-290 && total < kInfinity)) {
    rows_ = population;
    weights_.resize(population.size);
    for (Index k = 0; k < population.size; ++k) weights_[k] = share * curvatures[k];
    return;
  }
  // Systematic sampling, with chances in proportion to curvature times leverage. They stay below
  // one, so that no rounding draws a row twice.
  const double rate = static_cast<double>(size) / total;
  const auto chance = [&](Index k) {
    return std::min(1 - 1e-6,
                    rate * (curvatures[k] + floor) * (leverage.empty() ? 1 : leverage[k]));
  };
  drawn_.resize(std::min(size, population.size) + 3);
  Index count = 0;
  double reached = random.uniform();
  for (Index k = 0; k < population.size; ++k) {
    drawn_[count] = k;
    reached += chance(k);
    count = static_cast<Index>(reached);
  }
  weights_.resize(count);
  for (Index i = 0; i < count; ++i) {
    weights_[i] = share * curvatures[drawn_[i]] / chance(drawn_[i]);
    drawn_[i] = population[drawn_[i]];
  }
  rows_ = {0, count, drawn_.data()};
}

void GlmHessian::apply(View v, Span product) {
  counts_.hvp_samples += rows_.size;
  std::ranges::fill(product, 0.0);
  design_.sweep(rows_, v, product, true, [this](Index first, View z, Span r) {
    for (Index k = 0; k < std::ssize(z); ++k) r[k] = weights_[first + k] * z[k];
    return 0.0;
  });
}

void GlmHessian::move_dual(View v, DualPoint& dual, Span product) {
  counts_.hvp_samples += rows_.size;
  std::ranges::fill(product, 0.0);
  const auto all = static_cast<double>(design_.rows());
  const double share = 1 / all;
  design_.sweep(rows_, v, product, true, [&](Index first, View z, Span r) {
    for (Index k = 0; k < std::ssize(z); ++k) {
      const Index row = rows_[first + k];
      const double weight = glm_.weight(row);
      const auto [lower, upper] = glm_.loss().slopes(glm_.targets()[row]);
      const double before = dual[row];
      if (weight > 0) {
        dual[row] =
            std::clamp(before + all * weights_[first + k] * z[k], weight * lower, weight * upper);
      }
      r[k] = share * (dual[row] - before);
    }
    return 0.0;
  });
}

bool GlmHessian::block(Indices coordinates, bool precise, Square& out) {
  counts_.hvp_samples += rows_.size;
  return design_.gram(rows_, weights_, coordinates, precise, out);
}

void GlmHessian::factor(Indices coordinates, Factor& out) {
  counts_.hvp_samples += rows_.size;
  design_.factor(rows_, weights_, coordinates, out);
}

void GlmHessian::add_term(Index i, double scale, View v, Span sum) {
  ++counts_.hvp_samples;
  design_.add_outer_product(rows_[i], scale * weights_[i] * static_cast<double>(terms()), v, sum);
}

bool GlmHessian::term_norms(View metric, Span norms) {
  design_.squared_lengths(rows_, metric, norms);
  for (Index i = 0; i < terms(); ++i) norms[i] *= weights_[i] * static_cast<double>(terms());
  return true;
}

}  // namespace proxcubic
