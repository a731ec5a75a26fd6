// The basic types of the core.
#pragma once

#include <algorithm>
#include <cstdint>
#include <limits>
#include <span>
#include <vector>

namespace proxcubic {

using Index = std::int64_t;
using Vector = std::vector<double>;
using Span = std::span<double>;
using View = std::span<const double>;
using Indices = std::span<const Index>;

inline constexpr double kInfinity = std::numeric_limits<double>::infinity();
inline constexpr double kNaN = std::numeric_limits<double>::quiet_NaN();
inline constexpr double kEpsilon = std::numeric_limits<double>::epsilon();
// The relative error of a few operations, by which bounds are widened.
inline constexpr double kFewRoundings = 8 * kEpsilon;

struct Interval {
  double lower = -kInfinity;
  double upper = kInfinity;

  bool operator==(const Interval&) const = default;
};

// Terms of a sum, or rows of a matrix: a range, or a borrowed list.
struct Sample {
  Index first = 0;
  Index size = 0;
  const Index* indices = nullptr;

  static Sample of(Indices list) { return {0, std::ssize(list), list.data()}; }
  Index operator[](Index k) const { return indices != nullptr ? indices[k] : first + k; }
  Sample part(Index offset, Index count) const {
    return indices != nullptr ? Sample{0, count, indices + offset} : Sample{first + offset, count};
  }
};

}  // namespace proxcubic
