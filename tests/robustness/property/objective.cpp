#include "objective.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace support {
namespace {

RowLoss scalar(Real value, Real slope, Real curvature) {
  return {value, {slope}, {{{std::sqrt(curvature)}}}};
}

// log(1 + exp(t)) and its derivatives.
std::array<Real, 3> softplus(Real t) {
  const Real tail = std::exp(-std::abs(t));
  return {std::max(t, 0.0L) + std::log1p(tail), (t > 0 ? 1 : tail) / (1 + tail),
          tail / (1 + tail) / (1 + tail)};
}

RowLoss multinomial(Index classes, const ByClass& z, Index y) {
  const Index top = std::max_element(z.begin(), z.begin() + classes) - z.begin();
  ByClass chances{};
  Real others = 0;
  for (Index k = 0; k < classes; ++k) {
    chances[k] = std::exp(z[k] - z[top]);
    if (k != top) others += chances[k];
  }
  for (Real& chance : chances) chance /= 1 + others;
  const auto gap = [&](Index k, Index l) {  // [k = l] - chances[l]
    return k != l ? -chances[l] : k == top ? others / (1 + others) : 1 - chances[l];
  };
  RowLoss out{std::log1p(others) + (z[top] - z[y])};
  for (Index k = 0; k < classes; ++k) {
    out.slopes[k] = -gap(y, k);
    for (Index l = 0; l < classes; ++l) out.roots[k][l] = std::sqrt(chances[k]) * gap(k, l);
  }
  return out;
}

Real norm_value(const Instance& p, const Reals& w) {
  const Regulariser& h = p.h;
  Real total = 0;
  if (h.kind == "nuclear") {
    total = std::max(std::hypot(w[0] + w[3], w[1] - w[2]), std::hypot(w[0] - w[3], w[1] + w[2]));
  }
  for (std::size_t k = 1; k < w.size() && h.kind == "variation"; ++k) {
    total += std::abs(w[k] - w[k - 1]);
  }
  for (Index g = 1; g < Regulariser::kGroups && h.kind == "groups"; ++g) {
    Real squares = 0;
    for (std::size_t k = 0; k < w.size(); ++k) squares += h.groups[k] == g ? w[k] * w[k] : 0;
    total += static_cast<Real>(g) * std::sqrt(squares);
  }
  return h.strength * total;
}

bool feasible(const Regulariser& h, const Reals& w) {
  Real sum = 0;
  Real squares = 0;
  for (std::size_t k = 0; k < w.size(); ++k) {
    if (!(w[k] >= (h.kind == "simplex" ? 0 : h.lower[k]) && w[k] <= h.upper[k])) return false;
    sum += std::abs(w[k]);
    squares += w[k] * w[k];
  }
  const Real excess = (h.kind == "l2_ball" ? std::sqrt(squares) : sum) / h.strength - 1;
  if (h.kind == "simplex") return std::abs(excess) < 1e-13;
  return !h.kind.ends_with("ball") || excess < 1e-13;
}

}  // namespace

RowLoss row_loss(const Instance& p, const ByClass& margin, Real y) {
  const Real z = margin[0];
  const Real q = p.parameter;
  if (p.loss == "squared" || (p.loss == "huber" && std::abs(z - y) <= q)) {
    return scalar((z - y) * (z - y) / 2, z - y, 1);
  }
  if (p.loss == "huber") return scalar(q * std::abs(z - y) - q * q / 2, z > y ? q : -q, 0);
  if (p.loss == "logistic") {
    const auto [value, slope, curvature] = softplus(-y * z);
    return scalar(value, -y * slope, curvature);
  }
  if (p.loss == "squared_hinge") {
    const Real gap = std::max(0.0L, 1 - y * z);
    return scalar(gap * gap, -2 * y * gap, gap > 0 ? 2 : 0);
  }
  if (p.loss == "negative_binomial") {
    const auto [value, slope, curvature] = softplus(z + std::log(q));
    return scalar((y + 1 / q) * value - y * z, (y + 1 / q) * slope - y, (y + 1 / q) * curvature);
  }
  if (p.loss == "tweedie") {
    const Real up = std::exp((2 - q) * z);
    const Real down = y > 0 ? y * std::exp((1 - q) * z) : 0;
    return scalar(up / (2 - q) + down / (q - 1), up - down, (2 - q) * up + (q - 1) * down);
  }
  if (p.loss == "multinomial") return multinomial(p.classes, margin, static_cast<Index>(y));
  const Real growth = p.loss == "gamma" ? y * std::exp(-z) : std::exp(z);
  return p.loss == "gamma" ? scalar(growth + z, 1 - growth, growth)
                           : scalar(growth - y * z, growth - y, growth);
}

ByClass margins(const Instance& p, Index row, const Real* x) {
  ByClass z{};
  for (Index k = 0; k < p.classes; ++k) {
    for (Index j = 0; j < p.block(); ++j) z[k] += p.entry(row, j) * x[k * p.block() + j];
    if (!p.offsets.empty()) z[k] += p.offsets[row * p.classes + k];
  }
  return z;
}

Reals shares(const Instance& p) {
  Reals out(p.weights.begin(), p.weights.end());
  out.resize(p.rows, 1);
  const Real total = std::accumulate(out.begin(), out.end(), 0.0L);
  for (Real& share : out) share /= total;
  return out;
}

Real mean_loss(const Instance& p, const Real* x) {
  Real total = 0;
  for (Index i = 0; const Real share : shares(p)) {
    if (share > 0) total += share * row_loss(p, margins(p, i, x), p.targets[i]).value;
    ++i;
  }
  return total;
}

Real least_loss(const Instance& p) {
  const bool log_link = p.loss == "poisson" || p.loss == "gamma" || p.loss == "tweedie" ||
                        p.loss == "negative_binomial";
  Real total = 0;
  for (Index i = 0; const Real share : shares(p)) {
    const Real y = p.targets[i++];
    if (log_link && y > 0) total += share * row_loss(p, {std::log(y)}, y).value;
  }
  return total;
}

Real penalty_value(const Instance& p, const Real* x) {
  Reals w(p.penalised());
  Real total = 0;
  for (Index k = 0; k < p.penalised(); ++k) {
    w[k] = x[p.place(k)];
    total += p.h.factors[k] * (p.h.l1 * std::abs(w[k]) + p.h.l2 * w[k] * w[k] / 2);
  }
  return feasible(p.h, w) ? total + norm_value(p, w) : kInfinity;
}

Real curvature_along(const Instance& p, const Real* x) {
  Real total = 0;
  for (Index i = 0; const Real share : shares(p)) {
    const ByClass z = margins(p, i, x);
    const Real move = z[0] - (p.offsets.empty() ? 0 : p.offsets[i]);
    if (share > 0) total += share * std::pow(row_loss(p, z, p.targets[i]).roots[0][0] * move, 2);
    ++i;
  }
  return total;
}

Real rounding_allowance(const Instance& p, const Real* x) {
  const Reals share = shares(p);
  Real total = 0;
  for (Index i = 0; i < p.rows; ++i) {
    if (share[i] == 0) continue;
    Real blur = 0;
    for (Index j = 0; j < p.dimension(); ++j) {
      blur += 1e-15L * std::abs(p.entry(i, j % p.block()) * x[j]);
    }
    const RowLoss loss = row_loss(p, margins(p, i, x), p.targets[i]);
    Real change = 1e-14L * std::abs(loss.value) + blur * blur;
    for (const Real slope : loss.slopes) change += std::abs(slope) * blur;
    total += share[i] * change;
  }
  return total;
}

}  // namespace support
