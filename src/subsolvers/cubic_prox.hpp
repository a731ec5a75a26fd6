// The prox of h plus a cubic term, from h's ordinary prox alone.
#pragma once

#include "penalties/penalty.hpp"

namespace proxcubic {

// linear . x + quadratic |x - centre|^2 / 2 + cubic |x - centre|^3 / 3, with lengths in a metric
// that the penalty's prox accepts. At least one of the two weights is positive.
struct CubicTerms {
  View centre;
  View linear;
  View metric;
  double quadratic = 0;
  double cubic = 0;
};

// Keeps its work space and its last root from call to call.
class CubicProx {
 public:
  // Writes the minimiser of the terms plus h, and returns its distance from the centre.
  double minimise(const CubicTerms& terms, const Penalty& penalty, Vector& x);

 private:
  double root_ = 0;  // the cubic weight times the distance
  Vector weights_, target_;
};

}  // namespace proxcubic
