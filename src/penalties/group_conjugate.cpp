// The group lasso's Fenchel-Young gap. A group's slope is split between the elastic net, which
// takes what it can balance at x, and the norm. Any split gives a bound, and this one is tight at a
// minimiser.
#include <algorithm>
#include <cmath>

#include "penalties/group_lasso.hpp"

namespace proxcubic {

// The nearest slope at which x minimises the elastic net, once the norm has taken its own.
double GroupLasso::net_slope(Index g, Index j, double x, double length, double slope) const {
  const ScalarPenalty h = net_.at(j);
  const double of_norm = length > 0 ? strengths_[g] * units_[j] * (units_[j] * x / length) : 0;
  const double low = x >= h.upper ? -kInfinity : -h.l2 * x - (x < 0 ? -h.l1 : h.l1);
  const double high = x <= h.lower ? kInfinity : -h.l2 * x - (x > 0 ? h.l1 : -h.l1);
  return std::clamp(slope + of_norm, low, high);
}

// The largest share of the rest that the norm can take.
double GroupLasso::capacity(Index g, View x, View slope, View radii) const {
  const double length = norm(g, x);
  double squares = 0;
  for (const Index j : members(g)) {
    const double rest = std::abs(slope[j] - net_slope(g, j, x[j], length, slope[j])) + radii[j];
    const double share = rest / units_[j] / strengths_[g];
    squares += share * share;
  }
  return (1 - kFewRoundings - kEpsilon * static_cast<double>(members(g).size())) /
         std::sqrt(squares);
}

FenchelGap GroupLasso::fenchel_gap(View x, View slope, View radii) const {
  double scale = 1;
  for (Index g = 0; g < group_count(); ++g) {
    const double most = strengths_[g] > 0 ? capacity(g, x, slope, radii) : 0;
    for (const Index j : members(g)) {
      const ScalarPenalty h = net_.at(j);
      if (h.recedes())
        scale = std::min(scale, strengths_[g] > 0 ? most : h.dual_scale(slope[j], radii[j]));
    }
  }
  const auto recedes = [this](Index j) { return net_.at(j).recedes(); };
  double gap = 0;
  for (Index g = 0; g < group_count(); ++g) {
    double taken = strengths_[g] > 0 ? scale : 0;
    if (taken > 0 && std::ranges::none_of(members(g), recedes))  // else the scale allows for it
      taken = std::min(scale, capacity(g, x, slope, radii));
    const double length = norm(g, x);
    gap += (1 + kFewRoundings) * strengths_[g] * length;
    for (const Index j : members(g)) {
      const double balanced = net_slope(g, j, x[j], length, slope[j]);
      const double left = scale - taken;
      gap += net_.at(j).fenchel_gap(x[j], taken * balanced + left * slope[j], left * radii[j]) +
             taken * ((slope[j] - balanced) * x[j] + radii[j] * std::abs(x[j]));
    }
  }
  for (Index j = size(); j < std::ssize(x); ++j)
    gap += ScalarPenalty().fenchel_gap(x[j], slope[j], radii[j]);
  return {scale, gap};
}

FlatDirections GroupLasso::flat_directions(View x, View slope) const {
  FlatDirections flat;
  for (Index j = 0; j < std::ssize(x); ++j) {
    const bool has_norm = j < size() && strengths_[labels_[j]] > 0;
    if (!has_norm && net_.at(j).flat(x[j], slope[j])) flat.coordinates.push_back(j);
  }
  return flat;
}

}  // namespace proxcubic
