// The group lasso's Fenchel-Young gap. A group's gradient is split into the nearest part that a
// subgradient of the elastic net at x cancels, and the rest, which goes to the norm. Any split
// gives a bound, and this one is tight at a minimiser.
#include <algorithm>
#include <cmath>

#include "penalties/group_lasso.hpp"

namespace proxcubic {

// Projects slope plus the norm's derivative on the negated subdifferential of the elastic net at x.
double GroupLasso::net_slope(Index g, Index j, double x, double length, double slope) const {
  const ScalarPenalty h = net_.at(j);
  const double norm_slope = length > 0 ? strengths_[g] * units_[j] * (units_[j] * x / length) : 0;
  const double low = x >= h.upper ? -kInfinity : -h.l2 * x - (x < 0 ? -h.l1 : h.l1);
  const double high = x <= h.lower ? kInfinity : -h.l2 * x - (x > 0 ? h.l1 : -h.l1);
  return std::clamp(slope + norm_slope, low, high);
}

// The largest multiple of the rest of the gradient that lies in the norm's dual ball.
double GroupLasso::dual_scale(Index g, View x, View gradient, View radii) const {
  const double length = norm(g, x);
  double squares = 0;
  for (const Index j : members(g)) {
    const double rest = gradient[j] - net_slope(g, j, x[j], length, gradient[j]);
    const double ratio = (std::abs(rest) + radii[j]) / units_[j] / strengths_[g];
    squares += ratio * ratio;
  }
  return (1 - kFewRoundings - kEpsilon * static_cast<double>(members(g).size())) /
         std::sqrt(squares);
}

FenchelGap GroupLasso::fenchel_gap(View x, View gradient, View radii) const {
  double scale = 1;
  for (Index g = 0; g < group_count(); ++g) {
    const double limit = strengths_[g] > 0 ? dual_scale(g, x, gradient, radii) : 0;
    for (const Index j : members(g)) {
      const ScalarPenalty h = net_.at(j);
      if (h.linear_tail())
        scale = std::min(scale, strengths_[g] > 0 ? limit : h.dual_scale(gradient[j], radii[j]));
    }
  }
  const auto linear_tail = [this](Index j) { return net_.at(j).linear_tail(); };
  double gap = 0;
  for (Index g = 0; g < group_count(); ++g) {
    double to_norm = strengths_[g] > 0 ? scale : 0;
    if (to_norm > 0 && std::ranges::none_of(members(g), linear_tail))  // else in `scale` already
      to_norm = std::min(scale, dual_scale(g, x, gradient, radii));
    const double length = norm(g, x);
    gap += (1 + kFewRoundings) * strengths_[g] * length;
    for (const Index j : members(g)) {
      const double net = net_slope(g, j, x[j], length, gradient[j]);
      const double to_net = scale - to_norm;
      gap += net_.at(j).fenchel_gap(x[j], to_norm * net + to_net * gradient[j], to_net * radii[j]) +
             to_norm * ((gradient[j] - net) * x[j] + radii[j] * std::abs(x[j]));
    }
  }
  for (Index j = size(); j < std::ssize(x); ++j)
    gap += ScalarPenalty().fenchel_gap(x[j], gradient[j], radii[j]);
  return {scale, gap};
}

FlatDirections GroupLasso::flat_directions(View x, View gradient) const {
  FlatDirections flat;
  for (Index j = 0; j < std::ssize(x); ++j) {
    const bool has_norm = j < size() && strengths_[labels_[j]] > 0;
    if (!has_norm && net_.at(j).flat(x[j], gradient[j])) flat.coordinates.push_back(j);
  }
  return flat;
}

}  // namespace proxcubic
