#include "problems/glm/glm_hessian.hpp"

namespace proxcubic {

void GlmHessian::draw(Sample population, View curvatures, Index size, View metric, Random& random) {
  const double share = 1 / static_cast<double>(population.size);
  is_rough_ = false;
  if (!sampler_.draw(population, curvatures, size, metric, random)) {
    rows_ = population;
    weights_.resize(population.size);
    for (Index k = 0; k < population.size; ++k) weights_[k] = share * curvatures[k];
    return;
  }
  const Indices places = sampler_.places();
  drawn_.resize(places.size() + 1);  // so that an empty draw is still a list
  weights_.resize(places.size());
  for (std::size_t i = 0; i < places.size(); ++i) {
    drawn_[i] = population[places[i]];
    weights_[i] = share * curvatures[places[i]] * sampler_.multiples()[i];
  }
  rows_ = {0, std::ssize(places), drawn_.data()};
}

bool GlmHessian::use_float32() {
  if (is_rough_ || !design_.suits_rough_copy(rows_.size)) return is_rough_;
  counts_.hvp_samples += rows_.size;
  if (!rough_) rough_.emplace(design_.pool());
  rough_->assign(*glm_.matrix().rows, rows_, weights_, design_.centres(), design_.scales());
  return is_rough_ = true;
}

void GlmHessian::apply(View v, Span product) {
  counts_.hvp_samples += rows_.size;
  if (is_rough_) return rough_->apply(v, product);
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
  const bool clips = glm_.name() != kSquared;
  design_.sweep(rows_, v, product, true, [&](Index first, View z, Span r) {
    for (Index k = 0; k < std::ssize(z); ++k) {
      const Index row = rows_[first + k];
      const double weight = glm_.weight(row);
      const auto [lower, upper] = clips ? glm_.loss().slopes(glm_.targets()[row]) : Interval();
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
  is_rough_ = false;
  rough_.reset();  // blocks take the place of products, and so of their memory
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
