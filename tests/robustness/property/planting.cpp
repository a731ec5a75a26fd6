#include "planting.hpp"

#include <cmath>

#include "objective.hpp"

namespace support {
namespace {

constexpr int kMostRootSteps = 100;
// A column is moved on at least this many rows of typical slope. With one, it would be left as
// rounding errors that separate that row.
constexpr Index kLeastMovedRows = 2;
constexpr Real kTypicalSquaredSlope = 0.1L;  // as a share of the mean

// Newton's method, kept inside a bracket.
double best_intercept(const Instance& p, const Plan& plan) {
  const Reals share = shares(p);
  double low = -plan.reach;
  double high = plan.reach;
  double b = 0;
  for (int step = 0; step < kMostRootSteps; ++step) {
    Real slope = 0;
    Real curvature = 0;
    for (Index i = 0; i < p.rows; ++i) {
      const RowLoss loss = row_loss(p, {static_cast<Real>(plan.margins[i]) + b}, p.targets[i]);
      slope += share[i] * loss.slopes[0];
      curvature += share[i] * loss.roots[0][0] * loss.roots[0][0];
    }
    (slope > 0 ? high : low) = b;
    const auto next = static_cast<double>(b - slope / curvature);
    if (slope == 0 || next == b) break;
    b = next > low && next < high ? next : (low + high) / 2;
  }
  return b;
}

// `pulls` are the rows' shares times their slopes.
void move_column(Index j, Real gradient, const Reals& slopes, const Reals& pulls, Real typical,
                 Draws& draws, Instance& p) {
  std::vector<Index> moved;
  Index strong = 0;
  const auto take = [&](Index i) {
    moved.push_back(i);
    strong += pulls[i] * slopes[i] >= typical ? 1 : 0;
  };
  for (Index i = 0; i < p.rows; ++i) {
    if (p.entry(i, j) != 0) take(i);
  }
  const Index first = draws.below(p.rows);
  for (Index k = 0; k < p.rows && strong < kLeastMovedRows; ++k) {
    const Index i = (first + k) % p.rows;
    if (p.entry(i, j) == 0 && pulls[i] * slopes[i] >= typical) take(i);
  }
  Real missing = gradient;
  Real response = 0;
  for (const Index i : moved) {
    missing -= pulls[i] * p.entry(i, j);
    response += pulls[i] * slopes[i];
  }
  for (const Index i : moved) {
    p.entries[i * p.cols + j] += static_cast<double>(missing / response * slopes[i]);
  }
}

}  // namespace

void plant(const Plan& plan, Draws& draws, Instance& p) {
  const double intercept = p.intercept ? best_intercept(p, plan) : 0;
  Reals pulls = shares(p);
  Reals slopes(p.rows);
  Real typical = 0;
  for (Index i = 0; i < p.rows; ++i) {
    const Real z = static_cast<Real>(plan.margins[i]) + intercept;
    slopes[i] = row_loss(p, {z}, p.targets[i]).slopes[0];
    pulls[i] *= slopes[i];
    typical += kTypicalSquaredSlope * pulls[i] * slopes[i] / static_cast<Real>(p.rows);
  }
  for (Index j = 0; j < p.cols; ++j) {
    move_column(j, -plan.subgradient[j], slopes, pulls, typical, draws, p);
  }
  p.offsets.resize(p.rows);
  for (Index i = 0; i < p.rows; ++i) {
    Real offset = plan.margins[i];
    for (Index j = 0; j < p.cols; ++j) offset -= static_cast<Real>(p.entry(i, j)) * plan.weights[j];
    p.offsets[i] = static_cast<double>(offset);
  }
  p.planted = plan.weights;
  if (p.intercept) p.planted.push_back(intercept);
}

}  // namespace support
