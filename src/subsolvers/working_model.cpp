#include "subsolvers/working_model.hpp"

#include "linalg/vectors.hpp"

namespace proxcubic {
namespace {

// A coordinate is left out if it would stay at zero with any of these multiples of the gradient.
constexpr Interval kMultiplesOfGradient{-2, 2};

// The coordinates that are not zero at the centre, at the anchor, or after those prox steps.
std::vector<Index> may_move(const CubicModel& model, const Anchor& anchor) {
  Vector forward(model.dimension()), lower(forward), upper(forward);
  const auto step = [&](double multiple, Span landed) {
    for (Index j = 0; j < model.dimension(); ++j)
      forward[j] = anchor.x[j] - multiple * anchor.gradient[j] / model.metric[j];
    model.penalty.prox(forward, model.metric, landed);
  };
  step(kMultiplesOfGradient.lower, lower);
  step(kMultiplesOfGradient.upper, upper);
  std::vector<Index> moving;
  for (Index j = 0; j < model.dimension(); ++j) {
    if (model.centre[j] != 0 || anchor.x[j] != 0 || lower[j] != 0 || upper[j] != 0)
      moving.push_back(j);
  }
  return moving;
}

}  // namespace

CubicModel WorkingModel::choose(const CubicModel& whole, MiniBatches& terms, const Anchor& anchor) {
  terms_ = &terms;
  const Index dimension = whole.dimension();
  whole_v_.assign(dimension, 0.0);
  whole_product_.resize(dimension);
  coordinates_ = may_move(whole, anchor);
  if (whole.penalty.smooth() || coordinates_.empty()) {
    coordinates_ = all_indices(dimension);
    return whole;
  }
  penalty_ = whole.penalty.forms().subsets->subset(coordinates_);
  centre_ = entries_at(whole.centre, coordinates_);
  gradient_ = entries_at(whole.gradient, coordinates_);
  metric_ = entries_at(whole.metric, coordinates_);
  ridge_ = entries_at(whole.ridge, coordinates_);
  return {centre_, gradient_, whole.hessian, *penalty_, metric_, ridge_, whole.eta, whole.shift};
}

View WorkingModel::widen(View v) {
  for (std::size_t k = 0; k < v.size(); ++k) whole_v_[coordinates_[k]] = v[k];
  return whole_v_;
}

void WorkingModel::narrow(Span product) const {
  for (std::size_t k = 0; k < product.size(); ++k) product[k] = whole_product_[coordinates_[k]];
}

void WorkingModel::apply_batch(Indices places, View v, Span product) {
  if (v.size() == whole_v_.size()) return terms_->apply_batch(places, v, product);
  terms_->apply_batch(places, widen(v), whole_product_);
  narrow(product);
}

bool WorkingModel::gradient_of_batch(Indices places, View v, Span gradient) {
  if (!terms_->gradient_of_batch(places, widen(v), whole_product_)) return false;
  narrow(gradient);
  return true;
}

}  // namespace proxcubic
