#include "penalties/penalty.hpp"

#include <cmath>

#include "penalties/group_lasso.hpp"

namespace proxcubic {

void Blocks::to_least_subgradient(View x, Span gradient) const {
  if (const GroupLasso* all = groups()) {
    for (Index g = 0; g < all->group_count(); ++g) all->add_subgradient(g, x, gradient);
    return;
  }
  const ElasticNet& terms = net();
  for (Index j = 0; j < std::ssize(x); ++j)
    gradient[j] = terms.at(j).subgradient(x[j], gradient[j]);
}

bool Conjugate::is_level(View x, View gradient) const {
  const FlatDirections flat = flat_directions(x, gradient);
  double slope = 0, size = 0;
  for (std::size_t j = 0; j < flat.joint.size(); ++j) {
    slope += flat.joint[j] * gradient[j];
    size += std::abs(flat.joint[j] * gradient[j]);
  }
  return std::abs(slope) <= kFewRoundings * size &&
         std::ranges::all_of(flat.coordinates, [&](Index j) { return gradient[j] == 0; });
}

const ElasticNet* Penalty::separable() const {
  const Blocks* form = blocks();
  return form != nullptr && form->groups() == nullptr ? &form->net() : nullptr;
}

bool Penalty::smooth() const {
  const ElasticNet* net = separable();
  return net != nullptr && net->is_ridge();
}

void Penalty::residual_jacobian(const ProxPoint& at, View direction, Span out) const {
  double overlap = 0, square = 0;
  for (std::size_t j = 0; j < out.size(); ++j) {
    overlap += std::abs(direction[j] * at.v[j]);
    square += direction[j] * direction[j];
  }
  const double step = overlap > 0 ? at.relative_step * overlap / square : at.relative_step;
  perturbed_.resize(out.size());
  for (std::size_t j = 0; j < out.size(); ++j) perturbed_[j] = at.v[j] + step * direction[j];
  prox(perturbed_, at.weights, out);
  for (std::size_t j = 0; j < out.size(); ++j) {
    // Where the prox is the identity the result must be exactly zero, or rounding adds curvature.
    const double change = (perturbed_[j] - at.v[j]) - (out[j] - at.x[j]);
    const double rounding = kFewRoundings * std::max(std::abs(perturbed_[j]), std::abs(out[j]));
    out[j] = std::abs(change) > rounding ? change / step : 0;
  }
}

}  // namespace proxcubic
