#include "stopping/rays.hpp"

#include <cmath>

#include "linalg/vectors.hpp"

namespace proxcubic {
namespace {

constexpr double kFar = 1e20;  // so many times x is as good as infinitely far

// The prox of a huge multiple of h, far out along x, keeps only what h lets go on for ever.
Vector recession(const Penalty& penalty, View x) {
  constexpr double kWeightless = 1e-200;
  Vector far(x.begin(), x.end()), direction(x.size());
  for (double& entry : far) entry *= kFar * kFar;
  penalty.prox(far, Vector(x.size(), kWeightless), direction);
  for (std::size_t j = 0; j < x.size(); ++j) {
    direction[j] = std::abs(direction[j]) > kFar * std::abs(x[j]) ? direction[j] / kFar / kFar : 0;
  }
  return direction;
}

}  // namespace

bool falls_for_ever(Oracle& oracle, const Penalty& penalty, const Point& point) {
  const Vector direction = recession(penalty, point.x);
  Point out{.sample = point.sample};
  const auto slope_at = [&](double multiple) {
    out.x = point.x;
    simd::add_scaled(multiple, direction, out.x);
    penalty.project(out.x);
    if (out.x == point.x || !all_finite(out.x) || !oracle.evaluate(out)) return kNaN;
    return dot_difference(out.gradient, point.x, out.x);
  };
  // Far out the slope underflows. A hinge is flat there too, but has been since the point itself.
  return (oracle.dual() != nullptr || slope_at(1) < 0) && slope_at(kFar) <= 0;
}

bool origin_is_no_higher(Oracle& oracle, const Penalty& penalty, const Point& point,
                         Point& origin) {
  origin = {.x = Vector(point.x.size()), .sample = point.sample};
  penalty.project(origin.x);
  if (origin.x == point.x || !oracle.evaluate(origin)) return false;
  const double rise_of_f = oracle.traits().has_value
                               ? origin.value - point.value
                               : dot_difference(origin.gradient, point.x, origin.x);
  return rise_of_f + penalty.change(point.x, origin.x) <= 0;
}

}  // namespace proxcubic
