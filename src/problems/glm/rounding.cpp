#include "problems/glm/rounding.hpp"

#include <cmath>

namespace proxcubic {

// The errors of a sum add up like a random walk, each at most the rounding of the sum of the terms'
// sizes; and the mean of those is at most their root mean square.
void slope_rounding(const Design& design, View slopes, bool by_entry, Span radii) {
  const auto rows = static_cast<double>(slopes.size());
  const double relative = kFewRoundings + kEpsilon * std::sqrt(rows);
  const double slope_size = std::sqrt(simd::dot(slopes, slopes) / rows);
  if (!by_entry) {
    for (Index j = 0; j < design.width(); ++j)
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

Vector margin_rounding(const Design& design, View x) {
  Vector errors(design.outputs());
  for (Index k = 0; k < design.outputs(); ++k) {
    const View w = design.coefficients(x, k);
    double sizes = std::abs(design.intercept_of(x, k));
    double count = 1;
    for (Index j = 0; j < design.features(); ++j) {
      if (w[j] == 0) continue;
      sizes += (design.column_size(j) + std::abs(design.shift(j))) * std::abs(w[j]);
      ++count;
    }
    errors[k] = kEpsilon * (1 + std::sqrt(count)) * sizes;
  }
  return errors;
}

}  // namespace proxcubic
