#include "methods/certificate.hpp"

#include "penalties/elastic_net.hpp"

namespace proxcubic {
namespace {

// f lies above its tangent, so F* is at least the minimum of the tangent plus h. That is finite
// where h is strongly convex or bounded.
double tangent_gap(const ElasticNet& net, const Point& point) {
  double gap = 0;
  for (Index j = 0; j < std::ssize(point.x); ++j) {
    const ScalarPenalty h = net.at(j);
    const double slope = point.gradient[j];
    const double best = h.l2 == 0 && std::abs(slope) <= h.l1 ? std::clamp(0.0, h.lower, h.upper)
                                                             : h.minimiser(-slope, 0);
    if (std::isinf(best)) return kInfinity;
    gap += std::max(0.0, slope * (point.x[j] - best) + h.change(best, point.x[j]));
  }
  return gap;
}

}  // namespace

double duality_gap(Oracle& oracle, const Penalty& penalty, const Point& point) {
  const ElasticNet* net = separable(penalty);
  return std::min(oracle.duality_gap(point, penalty),
                  net != nullptr ? tangent_gap(*net, point) : kInfinity);
}

}  // namespace proxcubic
