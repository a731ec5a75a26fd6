#include "objective.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "singular.hpp"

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

// Replaces the margins by the slopes, for any number of classes.
Real value_and_slopes(const Instance& p, Reals& z, Real y) {
  if (p.classes == 1) {
    const RowLoss loss = row_loss(p, {z[0]}, y);
    z[0] = loss.slopes[0];
    return loss.value;
  }
  const auto label = static_cast<Index>(y);
  const Index top = std::ranges::max_element(z) - z.begin();
  const Real highest = z[top];
  const Real lead = highest - z[label];
  Real others = 0;
  for (Index k = 0; k < p.classes; ++k) {
    z[k] = std::exp(z[k] - highest);
    if (k != top) others += z[k];
  }
  for (Real& chance : z) chance /= 1 + others;
  z[label] = label == top ? -others / (1 + others) : z[label] - 1;
  return std::log1p(others) + lead;
}

void write_margins(const Instance& p, Index row, const Real* x, Real* z) {
  const double* entries = &p.entries[row * p.cols];
  for (Index k = 0; k < p.classes; ++k, x += p.block()) {
    Real total = 0;
    for (Index j = 0; j < p.cols; ++j) total += entries[j] * x[j];
    if (p.intercept) total += x[p.cols];
    z[k] = p.offsets.empty() ? total : total + p.offsets[row * p.classes + k];
  }
}

Reals weights_of(const Instance& p, const Real* x) {
  Reals w(p.penalised());
  for (Index k = 0; k < p.penalised(); ++k) w[k] = x[p.place(k)];
  return w;
}

Real norm_value(const Regulariser& h, const Reals& w) {
  Real total = 0;
  if (h.kind == "nuclear") total = Singular(w, h.matrix_rows).sum();
  if (h.kind == "variation") {
    for (std::size_t k = 1; k < w.size(); ++k) total += std::abs(w[k] - w[k - 1]);
  }
  if (h.kind == "groups") {
    Reals squares(h.group_weights.size());
    for (std::size_t k = 0; k < w.size(); ++k) {
      if (h.groups[k] >= 0) squares[h.groups[k]] += w[k] * w[k];
    }
    for (std::size_t g = 0; g < squares.size(); ++g) {
      total += h.group_weights[g] * std::sqrt(squares[g]);
    }
  }
  return h.strength * total;
}

// The length of w over the ball's radius or the simplex's total, where it breaks that; else one.
Real overshoot(const Regulariser& h, const Reals& w) {
  if (h.kind != "simplex" && !h.kind.ends_with("ball")) return 1;
  Real sum = 0;
  Real squares = 0;
  for (const Real entry : w) {
    sum += std::abs(entry);
    squares += entry * entry;
  }
  const Real ratio = (h.kind == "l2_ball" ? std::sqrt(squares) : sum) / h.strength;
  return h.kind == "simplex" ? ratio : std::max(ratio, 1.0L);
}

bool feasible(const Regulariser& h, const Reals& w) {
  const bool simplex = h.kind == "simplex";
  for (std::size_t k = 0; k < w.size(); ++k) {
    if (!(w[k] >= (simplex ? 0 : h.lower[k]) && w[k] <= h.upper[k])) return false;
  }
  return std::abs(overshoot(h, w) - 1) < kConstraintRounding;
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
  write_margins(p, row, x, z.data());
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
  Reals z(p.classes);
  for (Index i = 0; const Real share : shares(p)) {
    if (share > 0) {
      write_margins(p, i, x, z.data());
      total += share * value_and_slopes(p, z, p.targets[i]);
    }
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

Real excess_at_zero(const Instance& p) {
  return mean_loss(p, Reals(p.dimension()).data()) - least_loss(p);
}

Real penalty_value(const Instance& p, const Real* x) {
  const Reals w = weights_of(p, x);
  Real total = 0;
  for (Index k = 0; k < p.penalised(); ++k) {
    total += p.h.factors[k] * (p.h.l1 * std::abs(w[k]) + p.h.l2 * w[k] * w[k] / 2);
  }
  return feasible(p.h, w) ? total + norm_value(p.h, w) : kInfinity;
}

void meet_constraint(const Instance& p, Reals& x) {
  const Real ratio = overshoot(p.h, weights_of(p, x.data()));
  for (Index k = 0; k < p.penalised(); ++k) x[p.place(k)] /= ratio;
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
  Reals z(p.classes);
  Real total = 0;
  for (Index i = 0; i < p.rows; ++i) {
    if (share[i] == 0) continue;
    write_margins(p, i, x, z.data());
    Real change = kValueRounding * std::abs(value_and_slopes(p, z, p.targets[i]));
    for (Index k = 0; k < p.classes; ++k) {
      // A callback adds the offset itself, and the library cannot see that rounding.
      Real blur = p.form != "matrix" && !p.offsets.empty() ? std::abs(p.offsets[i]) : 0;
      for (Index j = 0; j < p.block(); ++j) blur += std::abs(p.entry(i, j) * x[k * p.block() + j]);
      blur *= kTermRounding;
      change += (std::abs(z[k]) + blur) * blur;
    }
    total += share[i] * change;
  }
  return total;
}

}  // namespace support
