#include "problems/glm/rounding.hpp"

#include <cmath>

namespace proxcubic {

// The errors of a sum add up like a random walk, each at most the rounding of the sum of the terms'
// sizes; and the mean of those is at most their root mean square.
void slope_rounding(Design& design, View slopes, bool by_entry, Span radii) {
  const auto rows = static_cast<double>(slopes.size());
  const double relative = kFewRoundings + kEpsilon * std::sqrt(rows);
  const double slope_size = std::sqrt(simd::dot(slopes, slopes) / rows);
  if (!by_entry) {
    for (Index j = 0; j < design.dimension(); ++j)
      radii[j] = relative * slope_size * design.column_size(j);
    return;
  }
  Vector shares(slopes.size());
  for (std::size_t i = 0; i < slopes.size() && slope_size > 0; ++i) {
    shares[i] = (slopes[i] / slope_size) * (slopes[i] / slope_size) / rows;
  }
  design.column_squares(shares, false, radii);
  for (double& radius : radii) radius = relative * slope_size * std::sqrt(2 * radius);
}

double margin_rounding(const Design& design, View w, double intercept) {
  double terms = std::abs(intercept);
  double count = 1;
  for (Index j = 0; j < design.features(); ++j) {
    if (w[j] == 0) continue;
    terms += (design.column_size(j) + std::abs(design.shift(j))) * std::abs(w[j]);
    ++count;
  }
  return kEpsilon * (1 + std::sqrt(count)) * terms;
}

}  // namespace proxcubic
