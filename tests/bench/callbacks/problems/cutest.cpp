// Convex problems of the CUTEst collection (Gould, Orban and Toint, 2015), from their formulas and
// with their starts. Coordinates count from 0 here, and from 1 there.
#include <algorithm>

#include "functions/quadratic.hpp"
#include "functions/ridge_sum.hpp"
#include "functions/sum.hpp"
#include "functions/surface_area.hpp"
#include "problem.hpp"

namespace {

Row difference(Index i, Index j) { return {{i, 1}, {j, -1}}; }

// The steps from point k of a square grid to the nearest edge.
Index depth(Index k, Index side) {
  return std::min({k % side, k / side, side - 1 - k % side, side - 1 - k / side});
}

enum class From { kZero, kUpperBound };

// Elastic-plastic torsion of a square bar: the stress potential is at most the distance to the
// edge.
Problem torsion(Index side, double twist, From from) {
  const double spacing = 1.0 / (side - 1);
  RidgeSum f;
  Vector lower, upper;
  for (Index k = 0; k < side * side; ++k) {
    upper.push_back(spacing * depth(k, side));
    lower.push_back(-upper.back());
    if (depth(k, side) == 0) continue;
    for (const Index next : {k - side, k - 1, k + 1, k + side}) {
      f.add(0.25, square, difference(next, k));
    }
    f.add(-twist * spacing * spacing, linear, {{k, 1}});
  }
  return {std::move(f), from == From::kZero ? Vector(side * side) : upper, bounds(lower, upper)};
}

// (x[0] - 1)^2 + (x[n-1] - 1)^2, plus the squared differences of neighbours from x[first] on.
RidgeSum chain(Index n, Index first) {
  RidgeSum f;
  f.add(1, square, {{0, 1}}, 1);
  for (Index j = first; j + 1 < n; ++j) f.add(1, square, difference(j, j + 1));
  f.add(1, square, {{n - 1, 1}}, 1);
  return f;
}

// At the optimum the last coordinate, which is free, lies midway between the cap and 1.
Problem biggsb1(Index n) {
  const double cap = 0.9;
  Vector lower(n, 0), upper(n, cap);
  lower.back() = -kInfinity;
  upper.back() = kInfinity;
  return {chain(n, 0), Vector(n), bounds(lower, upper), 1.5 * (1 - cap) * (1 - cap)};
}

Problem dixon3dq(Index n) { return {chain(n, 1), Vector(n, -1), {}, 0}; }

// At the optimum every coordinate is at its lower bound.
Problem cvxbqp1(Index n) {
  const double least = 0.1;
  RidgeSum f;
  for (Index i = 1; i <= n; ++i) {
    f.add(i / 2.0, square, {{i - 1, 1}, {(2 * i - 1) % n, 1}, {(3 * i - 1) % n, 1}});
  }
  return {std::move(f), Vector(n, 0.5), bounds(n, least, 10), 9 * least * least * n * (n + 1) / 4};
}

constexpr double kSlopeAcross = 8, kSlopeAlong = 4;

// Heights that follow a plane on the edges, and are zero inside.
Vector tilted_rim(Index side) {
  Vector heights(side * side);
  for (Index k = 0; k < side * side; ++k) {
    const Index across = k % side, along = k / side;
    const double rise = (kSlopeAcross * across + kSlopeAlong * along) / (side - 1);
    if (depth(k, side) == 0) heights[k] = 1 + rise;
  }
  return heights;
}

// The minimal surface with its rim fixed, which is the plane.
Problem lminsurf(int32_t side) {
  const Vector start = tilted_rim(side);
  Vector lower = start, upper = start;
  for (Index k = 0; k < std::ssize(start); ++k) {
    if (depth(k, side) == 0) continue;
    lower[k] = -kInfinity;
    upper[k] = kInfinity;
  }
  return {SurfaceArea(side), start, bounds(lower, upper), std::hypot(1, kSlopeAcross, kSlopeAlong)};
}

// The minimal surface with a free rim, plus its squared mean height.
Problem fminsurf(int32_t side) {
  const Index n = side * side;
  RidgeSum centring;
  centring.add(1, square, dense_row(n, [&](Index) { return 1.0 / n; }));
  return {Sum(SurfaceArea(side), centring), tilted_rim(side), {}, 1};
}

// The Hilbert matrix's quadratic form, plus shift |x|^2.
Problem hilbert(Index n, double shift) {
  Rows hessian;
  for (Index i = 0; i < n; ++i) {
    Row row = dense_row(n, [&](Index j) { return 1.0 / (i + j + 1); });
    row[i].value += 2 * shift;
    hessian.append(row);
  }
  return {Quadratic(hessian), Vector(n, -3), {}, 0};
}

// Linear least squares of full rank.
Problem arglina(Index n, Index equations) {
  RidgeSum f;
  for (Index i = 0; i < equations; ++i) {
    f.add(1, square, dense_row(n, [&](Index j) { return (i == j ? 1 : 0) - 2.0 / equations; }), 1);
  }
  return {std::move(f), Vector(n, 1), {}, static_cast<double>(equations - n)};
}

Problem quartc(Index n) {
  RidgeSum f;
  for (Index j = 0; j < n; ++j) f.add(1, quartic, {{j, 1}}, j + 1);
  return {std::move(f), Vector(n, 2), {}, 0};
}

// Its Hessian is a multiple of the identity plus a large term of rank one.
Problem vardim(Index n) {
  RidgeSum f;
  Vector start;
  for (Index j = 0; j < n; ++j) {
    f.add(1, square, {{j, 1}}, 1);
    start.push_back(1 - (j + 1.0) / n);
  }
  const Row ramp = dense_row(n, [](Index j) { return j + 1.0; });
  for (const Shape shape : {square, quartic}) f.add(1, shape, ramp, n * (n + 1.0) / 2);
  return {std::move(f), start, {}, 0};
}

// Its Hessian is singular at the optimum.
Problem nondquar(Index n) {
  RidgeSum f;
  for (Index j = 0; j + 2 < n; ++j) f.add(1, quartic, {{j, 1}, {j + 1, 1}, {n - 1, 1}});
  for (const Index j : {Index{0}, n - 2}) f.add(1, square, difference(j, j + 1));
  Vector start(n, 1);
  for (Index j = 1; j < n; j += 2) start[j] = -1;
  return {std::move(f), start, {}, 0};
}

const Group kBounds{"bounds",
                    {{"TORSION1", [] { return torsion(74, 5, From::kUpperBound); }},
                     {"TORSION4", [] { return torsion(74, 10, From::kZero); }},
                     {"TORSION5", [] { return torsion(74, 20, From::kUpperBound); }},
                     {"BIGGSB1", [] { return biggsb1(1000); }},
                     {"CVXBQP1", [] { return cvxbqp1(10'000); }},
                     {"LMINSURF", [] { return lminsurf(32); }}}};

const Group kFree{"free",
                  {{"DIXON3DQ", [] { return dixon3dq(1000); }},
                   {"HILBERTA", [] { return hilbert(10, 0); }},
                   {"HILBERTB", [] { return hilbert(50, 5); }},
                   {"ARGLINA", [] { return arglina(200, 400); }},
                   {"QUARTC", [] { return quartc(5000); }},
                   {"VARDIM", [] { return vardim(200); }},
                   {"NONDQUAR", [] { return nondquar(1000); }},
                   {"FMINSURF", [] { return fminsurf(32); }}}};

const Group kPattern{
    "pattern",
    {{"TORSION1-pattern", [] { return with_pattern(torsion(74, 5, From::kUpperBound)); }},
     {"LMINSURF-pattern", [] { return with_pattern(lminsurf(32)); }},
     {"DIXON3DQ-pattern", [] { return with_pattern(dixon3dq(1000)); }}}};

const Group kLarge{
    "large",
    {{"TORSION1-large", [] { return with_pattern(torsion(500, 5, From::kUpperBound)); }},
     {"LMINSURF-large", [] { return with_pattern(lminsurf(500)); }},
     {"BIGGSB1-large", [] { return with_pattern(biggsb1(250'000)); }},
     {"DIXON3DQ-large", [] { return with_pattern(dixon3dq(250'000)); }}}};

}  // namespace
