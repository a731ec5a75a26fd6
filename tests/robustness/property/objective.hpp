// F in long double, written from the header's formulas and sharing nothing with the library.
#pragma once

#include <array>

#include "instance.hpp"
#include "real.hpp"

namespace support {

// row_loss and margins take this many classes; the functions of all rows take any number.
inline constexpr Index kMostClasses = 3;
using ByClass = std::array<Real, kMostClasses>;

// A row's loss and slopes. The Hessian in the margins is the sum of the roots' outer products.
struct RowLoss {
  Real value = 0;
  ByClass slopes{};
  std::array<ByClass, kMostClasses> roots{};
};

RowLoss row_loss(const Instance& p, const ByClass& margin, Real y);
ByClass margins(const Instance& p, Index row, const Real* x);
// The rows' weights, which sum to one.
Reals shares(const Instance& p);

Real mean_loss(const Instance& p, const Real* x);
// What mean_loss would be with every row at its own infimum.
Real least_loss(const Instance& p);
// The mean loss at x = 0, less least_loss.
Real excess_at_zero(const Instance& p);
// Infinite outside the bounds, or outside another constraint by more than rounding.
Real penalty_value(const Instance& p, const Real* x);
// Takes away the rounding by which x misses a ball or the simplex.
void meet_constraint(const Instance& p, Reals& x);
// x . H x, for the Hessian H of a scalar loss.
Real curvature_along(const Instance& p, const Real* x);
// How much F could change if each term of each margin lost its last digits in float64.
Real rounding_allowance(const Instance& p, const Real* x);

}  // namespace support
