// Oracle::scales() from a true diagonal.
#pragma once

#include "base/limits.hpp"
#include "penalties/penalty.hpp"

namespace proxcubic {

// Returns false and writes nothing if a coordinate that the bounds do not fix has no curvature.
inline bool scales_from_diagonal(View diagonal, const Penalty& penalty, Span scales) {
  double least = kInfinity;
  for (Index j = 0; j < std::ssize(diagonal); ++j) {
    if (diagonal[j] > kLeastCurvature) {
      least = std::min(least, diagonal[j]);
    } else if (penalty.bounds(j).lower < penalty.bounds(j).upper) {
      return false;
    }
  }
  if (least == kInfinity) return false;
  std::ranges::transform(diagonal, scales.begin(),
                         [least](double entry) { return std::max(entry, least); });
  return true;
}

}  // namespace proxcubic
