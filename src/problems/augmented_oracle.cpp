#include "problems/augmented_oracle.hpp"

#include "linalg/vectors.hpp"

namespace proxcubic {

AugmentedOracle::AugmentedOracle(Oracle& f, MappedTerms& terms, const Parameters& parameters)
    : DecoratedOracle(f),
      terms_(terms),
      parameters_(parameters),
      curvature_(terms.rows()),
      direction_(terms.rows()),
      curved_(terms.rows()) {
  const auto is_smooth = [](const MappedTerms::Part& part) { return part.g->smooth(); };
  traits_.varies = true;
  traits_.quadratic = false;
  traits_.piecewise = !traits_.only_products && !std::ranges::all_of(terms.parts(), is_smooth);
  traits_.thins = false;
  traits_.sample_cost += cost_of_terms();
}

// Of a product with the envelope's Hessian, for each of f's terms.
double AugmentedOracle::cost_of_terms() const {
  return static_cast<double>(2 * terms_.map().size() + 10 * terms_.rows()) /
         static_cast<double>(traits_.samples);
}

const Envelope& AugmentedOracle::envelope_at(View x) {
  terms_.apply(x, z_);
  terms_.envelope(z_, parameters_.y, parameters_.weights, envelope_);
  return envelope_;
}

bool AugmentedOracle::evaluate(Point& point, double ceiling) {
  const double added = envelope_at(point.x).value;
  if (!std::isfinite(added)) {
    point.value = kInfinity;
    return false;
  }
  const bool finite = f_.evaluate(point, ceiling - added);
  point.value += added;
  if (!finite) return false;
  point.gradient_of_f = point.gradient;
  terms_.map().add_transposed(envelope_.slope, point.gradient);
  return all_finite(point.gradient);
}

double AugmentedOracle::value(View x, Sample sample) {
  return f_.value(x, sample) + envelope_at(x).value;
}

// Differences of f's gradients start from its own, with all of its digits.
const Point& AugmentedOracle::without_envelope(const Point& point, Point& out) {
  out = point;
  out.value -= envelope_at(point.x).value;
  std::swap(out.gradient, out.gradient_of_f);
  return out;
}

Hessian& AugmentedOracle::hessian(const Point& point, Index size, View metric, Random& random) {
  of_f_ = &f_.hessian(without_envelope(point, point_of_hessian_), size, metric, random);
  at_hessian_ = envelope_;
  terms_.linearise(at_hessian_, parameters_.weights);
  terms_.curvatures(at_hessian_, parameters_.weights, curvature_);
  return *this;
}

void AugmentedOracle::add_curvature(View v, Span sum) {
  terms_.map().multiply(v, direction_);
  terms_.apply_curvature(at_hessian_, parameters_.weights, curvature_, direction_, curved_);
  terms_.map().add_transposed(curved_, sum);
}

void AugmentedOracle::apply(View v, Span product) {
  of_f_->apply(v, product);
  add_curvature(v, product);
}

bool AugmentedOracle::block(Indices coordinates, bool precise, Square& out) {
  const bool exact = of_f_->block(coordinates, precise, out);
  Vector unit(dimension()), column(dimension());
  for (Index j = 0; j < out.order(); ++j) {
    traits_.pool->interrupt().poll();
    std::ranges::fill(column, 0.0);
    unit[coordinates[j]] = 1;
    add_curvature(unit, column);
    unit[coordinates[j]] = 0;
    for (Index i = j; i < out.order(); ++i) out(i, j) += column[coordinates[i]];
  }
  return exact;
}

double AugmentedOracle::block_cost(Indices coordinates) {
  return f_.block_cost(coordinates) + cost_of_terms() * static_cast<double>(coordinates.size());
}

bool AugmentedOracle::scales(const Point& point, Span diagonal) {
  if (!f_.scales(without_envelope(point, point_of_scales_), diagonal)) return false;
  terms_.curvatures(envelope_, parameters_.weights, curved_);
  for (Index i = 0; i < terms_.rows(); ++i) {
    for (const auto& [j, value] : terms_.map().row(i)) diagonal[j] += curved_[i] * value * value;
  }
  return true;
}

}  // namespace proxcubic
