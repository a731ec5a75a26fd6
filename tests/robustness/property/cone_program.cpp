#include "cone_program.hpp"

#include <algorithm>
#include <cmath>

namespace support {
namespace {

Affine variable(Index index) { return {{{index, 1}}}; }
Affine pair(Index first, Real sign, Index second) { return {{{first, 1}, {second, sign}}}; }

}  // namespace

// A new variable that is at least the length of each vector.
void ConeProgram::bound_norms(Real cost, Real slack, const std::vector<Cone>& vectors) {
  Real total = slack;
  for (Cone cone : vectors) {
    for (const Affine& entry : cone) total += 2 * std::abs(entry.at(start));
    cone.insert(cone.begin(), variable(std::ssize(start)));
    cones.push_back(cone);
  }
  start.push_back(total);
  costs.push_back(cost);
  ridges.push_back(0);
}

void ConeProgram::add_limits(const Instance& p, Index k) {
  const Index j = p.place(k);
  const Real lower = p.h.kind == "simplex" ? 0 : p.h.lower[k];
  const Real upper = p.h.upper[k];
  Real largest = 0;
  for (Index i = 0; i < p.rows; ++i) largest += std::abs(p.entry(i, k % p.cols));
  const Real gap = std::min({(upper - lower) / 2, largest > 0 ? 0.1L / largest : 1});
  start[j] = std::min(std::max(0.0L, lower + gap), upper - gap);
  if (p.h.kind == "simplex") start[j] = p.h.strength / static_cast<Real>(p.penalised());
  if (lower == upper) return constants.push_back(variable(j));
  if (std::isfinite(lower)) cones.push_back({{{{j, 1}}, -lower}});
  if (std::isfinite(upper)) cones.push_back({{{{j, -1}}, upper}});
}

void ConeProgram::add_constraint(const Instance& p) {
  Cone ball{{{}, p.h.strength}};
  Affine sum;
  for (Index k = 0; k < p.penalised(); ++k) {
    const Affine w = variable(p.place(k));
    sum.terms.push_back(w.terms[0]);
    if (p.h.kind == "l2_ball") ball.push_back(w);
    if (p.h.kind != "l1_ball") continue;
    ball[0].terms.emplace_back(std::ssize(start), -1);
    bound_norms(0, p.h.strength / static_cast<Real>(2 * p.penalised()), {{w}});
  }
  if (p.h.kind == "simplex") constants.push_back(sum);
  if (p.h.kind.ends_with("ball")) cones.push_back(ball);
}

ConeProgram::ConeProgram(const Instance& p, Real slack)
    : start(p.dimension()), costs(p.dimension()), ridges(p.dimension()) {
  const Regulariser& h = p.h;
  const auto charge = [&](Real cost, const std::vector<Cone>& vectors) {
    if (cost > 0) bound_norms(cost, slack / cost, vectors);
  };
  std::vector<Cone> groups(h.group_weights.size());
  for (Index k = 0; k < p.penalised(); ++k) {
    add_limits(p, k);
    const Index j = p.place(k);
    ridges[j] = h.l2 * h.factors[k];
    charge(h.l1 * h.factors[k], {{variable(j)}});
    if (h.kind == "variation" && k > 0) charge(h.strength, {{pair(j, -1, p.place(k - 1))}});
    if (h.kind == "groups" && h.groups[k] >= 0) groups[h.groups[k]].push_back(variable(j));
  }
  for (Index g = 0; g < std::ssize(groups); ++g) {
    if (!groups[g].empty()) charge(h.strength * static_cast<Real>(h.group_weights[g]), {groups[g]});
  }
  if (h.kind == "nuclear") {  // of a 2 x 2 matrix, it is the larger of two lengths
    const auto vector = [&](Real sign) {
      return Cone{pair(p.place(0), sign, p.place(3)), pair(p.place(1), -sign, p.place(2))};
    };
    charge(h.strength, {vector(1), vector(-1)});
  }
  add_constraint(p);
  // Adding one number to all intercepts changes nothing, so rounding alone would move them.
  if (p.classes > 1 && p.intercept) constants.push_back(variable(p.cols));
  if (p.classes > 1 && h.kind == "variation") constants.push_back(variable(0));  // and so for w
}

}  // namespace support
