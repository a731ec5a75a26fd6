#include "stopping/certificate.hpp"

#include <cmath>

#include "problems/minorants.hpp"

namespace proxcubic {

double duality_gap(Oracle& oracle, const Penalty& penalty, const Point& point, bool at_any_cost) {
  if (!has_conjugate(penalty)) return kInfinity;
  const double own = oracle.duality_gap(point, penalty, at_any_cost);
  if (own < kInfinity) return own;
  // Any f lies above its tangent, which gives a bound where h is strongly convex or bounded.
  const bool built_in = !std::isnan(oracle.least_value());
  return built_in ? kInfinity : minorant_gap(penalty, point, {});
}

}  // namespace proxcubic
