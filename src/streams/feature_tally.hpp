// Running moments of one feature over a stream's rows.
#pragma once

#include <cmath>

#include "base/types.hpp"

namespace proxcubic {

// Sums over the non-zero entries, shifted by the first to avoid cancellation, as in timestamps.
struct FeatureTally {
  double weight = 0, origin = 0, sum = 0, squares = 0;

  void add(double entry, double row_weight) {
    origin += static_cast<double>(weight == 0) * entry;  // a branch would stall on the load
    weight += row_weight;
    sum += row_weight * (entry - origin);
    squares += row_weight * (entry - origin) * (entry - origin);
  }

  // The column's variance, or its mean square, divided by the weighted fraction of non-zero rows.
  double typical_square(double all_weight, bool centred) const {
    if (weight == 0) return 0;
    const double offset = sum / weight, mean = origin + offset;
    const double zeros = centred ? std::max(0.0, 1 - weight / all_weight) : 1;
    return std::max(0.0, squares / weight - offset * offset) + zeros * mean * mean;
  }
  double mean(double all_weight) const { return (origin * weight + sum) / all_weight; }
  double variance(double all_weight) const {
    return weight / all_weight * typical_square(all_weight, true);
  }
};

}  // namespace proxcubic
