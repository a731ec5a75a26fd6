#include "stopping/rays.hpp"

#include <cmath>

#include "linalg/vectors.hpp"

namespace proxcubic {
namespace {

constexpr double kFar = 1e20;  // so many times x is as good as infinitely far
constexpr double kShareLeft = 1e-3;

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

// f's slope at x plus a multiple of the direction, times that move; NaN where there is none.
double slope_along(View direction, double multiple, Oracle& oracle, const Penalty& penalty,
                   const Point& point, Point& out) {
  out = {.x = point.x, .sample = point.sample};
  simd::add_scaled(multiple, direction, out.x);
  penalty.project(out.x);
  if (out.x == point.x || !all_finite(out.x) || !oracle.evaluate(out)) return kNaN;
  return dot_difference(out.gradient, point.x, out.x);
}

// At the feasible point nearest to this share of x. False if that is x, or outside f's domain.
bool evaluate_inwards(double share, Oracle& oracle, const Penalty& penalty, const Point& point,
                      Point& inner) {
  inner = {.x = Vector(point.x.size()), .sample = point.sample};
  simd::add_scaled(share, point.x, inner.x);
  penalty.project(inner.x);
  return inner.x != point.x && oracle.evaluate(inner);
}

// F(to) - F(from), or without values an upper bound on it.
double most_rise(const Oracle& oracle, const Penalty& penalty, const Point& from, const Point& to) {
  const double of_f =
      oracle.traits().has_value ? to.value - from.value : dot_difference(to.gradient, from.x, to.x);
  return of_f + penalty.change(from.x, to.x);
}

}  // namespace

bool falls_for_ever(Oracle& oracle, const Penalty& penalty, const Point& point) {
  const Vector direction = recession(penalty, point.x);
  Point out;
  const auto slope_at = [&](double multiple) {
    return slope_along(direction, multiple, oracle, penalty, point, out);
  };
  // Far out the slope underflows. A hinge is flat there too, but has been since the point itself.
  if (oracle.dual() != nullptr) return slope_at(kFar) <= 0;
  // If the ray leaves much of F, there is more to gain in other directions.
  return slope_at(1) < 0 && slope_at(kFar) <= 0 &&
         !(out.value > kShareLeft * std::abs(point.value));
}

bool is_on_linear_ray(Oracle& oracle, const Penalty& penalty, const Point& point, double fall) {
  const Vector direction = recession(penalty, point.x);
  if (!(simd::dot(point.gradient, direction) < -fall / 2)) return false;
  const double to_diverged = kDiverged / std::sqrt(simd::dot(direction, direction));
  Point near;
  if (slope_along(direction, to_diverged, oracle, penalty, point, near) < 0) return true;
  near.x = point.x;
  const double rounding = 2 * std::max(kFewRoundings, oracle.precision().gradients);
  Random random(0);
  for (std::size_t j = 0; j < direction.size(); ++j)
    near.x[j] += random.sign() * rounding * direction[j];
  penalty.project(near.x);
  if (!oracle.evaluate(near)) return true;
  double change = 0;
  for (std::size_t j = 0; j < direction.size(); ++j)
    change += std::abs((near.gradient[j] - point.gradient[j]) * direction[j]);
  return change >= fall;
}

double fall_from(double share, Oracle& oracle, const Penalty& penalty, const Point& point) {
  Point inner;
  if (!evaluate_inwards(share, oracle, penalty, point, inner)) return kNaN;
  return most_rise(oracle, penalty, point, inner);
}

bool origin_is_no_higher(Oracle& oracle, const Penalty& penalty, const Point& point,
                         Point& origin) {
  return evaluate_inwards(0, oracle, penalty, point, origin) &&
         most_rise(oracle, penalty, point, origin) <= 0;
}

}  // namespace proxcubic
