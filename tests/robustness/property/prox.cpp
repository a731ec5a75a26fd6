#include "prox.hpp"

#include <algorithm>
#include <cmath>
#include <functional>
#include <numeric>

#include "singular.hpp"

namespace support {
namespace {

double soft_threshold(double v, double amount) {
  return std::copysign(std::max(0.0, std::abs(v) - amount), v);
}

// The t at which the entries' positive excesses over t sum to `total`.
double water_level(Vector v, double total) {
  std::ranges::sort(v, std::greater());
  double level = -kInfinity;
  double sum = 0;
  for (Index k = 0; k < std::ssize(v); ++k) {
    sum += v[k];
    level = std::max(level, (sum - total) / static_cast<double>(k + 1));
  }
  return level;
}

// The taut string: each run is as long as one level keeps the running residual within `amount`.
Vector fuse(const Vector& v, double amount) {
  const Index count = std::ssize(v);
  Vector out(count);
  double carried = 0;
  for (Index first = 0; first < count;) {
    double sum = carried;
    double low = -kInfinity;
    double high = kInfinity;
    Index low_end = first;
    Index high_end = first;
    bool falls = true;
    for (Index k = first; k < count; ++k) {
      sum += v[k];
      const double room = k + 1 < count ? amount : 0;
      const double least = (sum - room) / static_cast<double>(k + 1 - first);
      const double most = (sum + room) / static_cast<double>(k + 1 - first);
      falls = least <= high;
      if (most < low || least > high) break;
      if (least >= low) std::tie(low, low_end) = std::pair(least, k + 1);
      if (most <= high) std::tie(high, high_end) = std::pair(most, k + 1);
    }
    const Index end = falls ? low_end : high_end;
    std::fill(out.begin() + first, out.begin() + end, falls ? low : high);
    carried = falls ? amount : -amount;
    first = end;
  }
  return out;
}

void shrink_groups(const Regulariser& h, double amount, Vector& v) {
  Vector squares(h.group_weights.size());
  for (std::size_t k = 0; k < v.size(); ++k) {
    if (h.groups[k] >= 0) squares[h.groups[k]] += v[k] * v[k];
  }
  for (std::size_t k = 0; k < v.size(); ++k) {
    const Index g = h.groups[k];
    if (g < 0 || v[k] == 0) continue;
    v[k] *= std::max(0.0, 1 - amount * h.group_weights[g] / std::sqrt(squares[g]));
  }
}

}  // namespace

Vector prox_without_ridge(const Regulariser& h, double step, Vector v) {
  if (h.kind == "variation") return fuse(v, step * h.strength);
  if (h.kind == "nuclear") {
    return Singular(Reals(v.begin(), v.end()), h.matrix_rows).shrunk(step * h.strength);
  }
  if (h.kind == "simplex") {
    const double level = water_level(v, h.strength);
    for (double& entry : v) entry = std::max(0.0, entry - level);
  } else if (h.kind == "l1_ball") {
    Vector sizes = v;
    for (double& size : sizes) size = std::abs(size);
    const double level = std::max(0.0, water_level(sizes, h.strength));
    for (double& entry : v) entry = soft_threshold(entry, level);
  } else if (h.kind == "l2_ball") {
    const double length = std::sqrt(std::inner_product(v.begin(), v.end(), v.begin(), 0.0));
    for (double& entry : v) entry *= std::min(1.0, h.strength / length);
  } else {
    for (std::size_t k = 0; k < v.size(); ++k) {
      v[k] = std::clamp(soft_threshold(v[k], step * h.l1 * h.factors[k]), h.lower[k], h.upper[k]);
    }
    if (h.kind == "groups") shrink_groups(h, step * h.strength, v);
  }
  return v;
}

}  // namespace support
