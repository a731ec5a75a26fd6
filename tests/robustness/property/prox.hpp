// The judge's own proximal maps.
#pragma once

#include "instance.hpp"

namespace support {

// The minimiser of step h(w) + |w - v|^2 / 2, for h without its ridge. The bounds of a group lasso
// must each be zero or infinite.
Vector prox_without_ridge(const Regulariser& h, double step, Vector v);

}  // namespace support
