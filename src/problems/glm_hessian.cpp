#include "problems/glm_hessian.hpp"

namespace proxcubic {

// A row's standardised length stands in for its leverage: it is large for outliers and for rows
// with a rare feature, without which a sample would miss a direction altogether.
View GlmHessian::leverages(Sample population) {
  const bool all = population.indices == nullptr && population.size == design_.rows();
  if (!all || !have_all_leverages_) {
    have_all_leverages_ = false;
    leverages_.resize(population.size);
    design_.squared_lengths(population, design_.scales(), leverages_);
    have_all_leverages_ = all;
  }
  return leverages_;
}

void GlmHessian::draw(Sample population, View curvatures, Index size, Random& random) {
  const double share = 1 / static_cast<double>(population.size);
  const View leverage = size < population.size ? leverages(population) : View();
  const double total = simd::dot(leverage, curvatures);
  if (!(total > 1e-290 && total < kInfinity)) {
    rows_ = population;
    weights_.resize(population.size);
    for (Index k = 0; k < population.size; ++k) weights_[k] = share * curvatures[k];
    return;
  }
  // Systematic sampling, with chances in proportion to curvature times leverage.
  const double rate = static_cast<double>(size) / total;
  const auto chance = [&](Index k) {
    return std::min(1 - 1e-6, rate * curvatures[k] * leverage[k]);  // never two draws of one row
  };
  drawn_.resize(size + 3);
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
