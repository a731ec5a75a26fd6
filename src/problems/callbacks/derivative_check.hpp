// Finds mistakes in the user's derivatives. It reports no difference that rounding or a kink could
// explain.
#pragma once

#include "problems/problem.hpp"

namespace proxcubic {

// Checks at x, moved inside the penalty's bounds, and at one point nearby. Throws WrongDerivative.
void check_derivatives(const Problem& problem, const Penalty& penalty, View x);

}  // namespace proxcubic
