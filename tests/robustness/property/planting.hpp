// Changes the data of a scalar loss so that a chosen point meets the KKT conditions.
#pragma once

#include "instance.hpp"
#include "support/draws.hpp"

namespace support {

struct Plan {
  Vector weights;      // x*, without the intercept
  Vector subgradient;  // of h at x*
  Vector margins;      // at x*, before the intercept is added
  double reach = 0;    // the best intercept for those margins is smaller than this
};

// Moves each column's non-zero entries along the rows' slopes until the gradient cancels the
// subgradient, and sets the offsets that keep the margins. Some row must have a slope.
void plant(const Plan& plan, Draws& draws, Instance& p);

}  // namespace support
