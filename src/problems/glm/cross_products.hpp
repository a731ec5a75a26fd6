// The sums that determine a least-squares problem on some of its rows: the weighted Gram matrix of
// its centred columns, a column of ones, and its centred targets less their offsets.
#pragma once

#include <optional>

#include "problems/glm/glm.hpp"

namespace proxcubic {

inline double target_less_offset(const Glm& glm, Index row, Index k) {
  const Index at = row * glm.outputs() + k;
  return glm.targets()[at] - (glm.offsets().empty() ? 0 : glm.offsets()[at]);
}

class CrossProducts {
 public:
  // True if they cost less than so many passes over all rows, and are small beside the data.
  static bool pay(const Glm& glm, double passes);

  // The centres depend on the GLM alone, so the sums over its different rows can be added.
  CrossProducts(const Glm& glm, Sample rows, ThreadPool& pool);
  void add(const CrossProducts& other);

  // Rows R, end to end, for which R'R is the covariance of the columns and then the targets.
  Vector covariance_factor() const;
  double target_mean(Index k) const;

  // The mean loss at the user's x, unless rounding could spoil its first nine digits.
  std::optional<double> mean_loss(View x) const;
  // Bounds what rounding in the sums and in their factor adds to f at the user's x, where f has
  // this value. Unless `radii` is empty, writes the bounds for the coefficients' derivatives to it.
  double rounding(View x, double value, Span radii = {}) const;

 private:
  Index ones() const { return shape_.features(); }
  Index target(Index k) const { return ones() + 1 + k; }
  double mean_product(Index i, Index j) const { return sums_(i, j) / sums_(ones(), ones()); }
  double spread(Index j) const { return std::sqrt(mean_product(j, j)); }

  Coordinates shape_;
  bool sparse_;
  Index rows_;
  Vector centres_, shifts_;  // the user's entries have lost both; the targets have no shifts
  Square sums_;
};

}  // namespace proxcubic
