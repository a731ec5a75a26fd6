// Hands an instance to the library, through the C API alone.
#include <algorithm>
#include <cmath>

#include "objective.hpp"
#include "support/callbacks.hpp"

namespace support {
namespace {

std::int32_t net_value(void* user, Index count, const double* x, double* value) {
  const Regulariser& h = *static_cast<const Regulariser*>(user);
  *value = 0;
  for (Index k = 0; k < count; ++k) {
    *value += h.factors[k] * (h.l1 * std::abs(x[k]) + h.l2 * x[k] * x[k] / 2);
    if (x[k] < h.lower[k] || x[k] > h.upper[k]) *value = kInfinity;
  }
  return PXC_CONTINUE;
}

std::int32_t net_prox(void* user, Index count, double step, const double* v, double* x) {
  const Regulariser& h = *static_cast<const Regulariser*>(user);
  for (Index k = 0; k < count; ++k) {
    const double shrunk = std::max(0.0, std::abs(v[k]) - step * h.factors[k] * h.l1);
    x[k] = std::clamp(std::copysign(shrunk, v[k]) / (1 + step * h.factors[k] * h.l2), h.lower[k],
                      h.upper[k]);
  }
  return PXC_CONTINUE;
}

Penalty penalty_of(Regulariser& h) {
  if (h.by_callbacks)
    return create<Penalty>(pxc_penalty_create_custom, net_value, net_prox, static_cast<void*>(&h));
  const Index count = std::ssize(h.factors);
  if (h.kind == "none") return {};
  if (h.kind == "variation") return create<Penalty>(pxc_penalty_create_total_variation, h.strength);
  if (h.kind == "nuclear")
    return create<Penalty>(pxc_penalty_create_nuclear_norm, h.strength, h.matrix_rows,
                           count / h.matrix_rows);
  if (h.kind == "simplex") return create<Penalty>(pxc_penalty_create_simplex, h.strength);
  if (h.kind == "l1_ball") return create<Penalty>(pxc_penalty_create_l1_ball, h.strength);
  if (h.kind == "l2_ball") return create<Penalty>(pxc_penalty_create_l2_ball, h.strength);
  Penalty penalty =
      h.kind == "net"
          ? elastic_net(h.l1, h.l2)
          : create<Penalty>(pxc_penalty_create_group_lasso, h.strength, h.l1, h.l2, count,
                            h.groups.data(), std::ssize(h.group_weights), h.group_weights.data());
  ok(pxc_penalty_set_factors(penalty.get(), count, h.factors.data()));
  ok(pxc_penalty_set_bounds(penalty.get(), count, h.lower.data(), h.upper.data()));
  return penalty;
}

Jet rounded_jet(const Instance& p, Real z, double y, Real factor = 1) {
  if (factor == 0) return {};
  const RowLoss loss = row_loss(p, {z}, y);
  return {static_cast<double>(factor * loss.value), static_cast<double>(factor * loss.slopes[0]),
          static_cast<double>(factor * loss.roots[0][0] * loss.roots[0][0])};
}

double row_dot(const Instance& p, Index i, View x) {
  double total = 0;
  for (Index j = 0; j < p.cols; ++j) total += p.entry(i, j) * x[j];
  return total;
}

Terms terms_of(const Instance& p) {
  const auto jet = [&p, share = shares(p)](Index i, View x) {
    return rounded_jet(p, row_dot(p, i, x) + (p.offsets.empty() ? 0 : p.offsets[i]), p.targets[i],
                       share[i] * static_cast<Real>(p.rows));
  };
  const auto add_row = [&p](Index i, double factor, Span sum) {
    for (Index j = 0; j < p.cols; ++j) sum[j] += factor * p.entry(i, j);
  };
  Terms f{.dimension = p.cols, .samples = p.rows};
  f.gradient = [=](Index i, View x, Span sum) { add_row(i, jet(i, x).slope, sum); };
  if (p.form == "all" || p.form == "no hvp") {
    f.value = [=](Index i, View x) { return jet(i, x).value; };
  }
  if (p.form == "all" || p.form == "no value") {
    f.hvp = [=, &p](Index i, View x, View v, Span sum) {
      add_row(i, jet(i, x).curvature * row_dot(p, i, v), sum);
    };
  }
  f.watch = [&p](const Terms::Call& call) {
    for (Index j = 0; j < p.cols && !p.h.by_callbacks; ++j) {
      if (!(call.x[j] >= p.h.lower[j] && call.x[j] <= p.h.upper[j])) return -1;
    }
    return 0;
  };
  return f;
}

std::int32_t custom_loss(void* user, Index count, const double* z, const double* targets,
                         double* values, double* slopes, double* curvatures) {
  for (Index i = 0; i < count; ++i) {
    const Jet jet = rounded_jet(**static_cast<const Instance**>(user), z[i], targets[i]);
    values[i] = jet.value;
    slopes[i] = jet.slope;
    curvatures[i] = jet.curvature;
  }
  return PXC_CONTINUE;
}

}  // namespace

Vector solve_instance(const Instance& p, Solver& solver) {
  solver.set_string("method", p.method).set_string("subsolver", p.subsolver);
  // The theory schedule's constants may be wrong, and `converged` must still be right.
  solver.set_string("schedule", p.schedule).set_real("distance", 1);
  solver.set_real("strong_convexity", p.strong_convexity);
  solver.set_int("standardize", p.standardize ? 1 : 0);
  Regulariser h = p.h;
  if (p.by_callbacks())
    return solve_under(p.condition, terms_of(p), penalty_of(h), p.start, solver);

  const Stored matrix(p.entries, p.cols, p.layout);
  const Instance* user = &p;
  const std::int32_t intercept = p.intercept ? 1 : 0;
  const Problem f =
      p.form == "matrix"
          ? create<Problem>(pxc_problem_create_glm, matrix.get(), p.targets.data(),
                            std::string(p.loss).c_str(), intercept)
          : create<Problem>(pxc_problem_create_custom_glm, matrix.get(), p.targets.data(),
                            custom_loss, static_cast<void*>(&user), intercept);
  if (p.form == "matrix" && p.parameter > 0)
    ok(pxc_problem_set_loss_parameter(f.get(), p.parameter));
  if (!p.weights.empty()) ok(pxc_problem_set_weights(f.get(), p.rows, p.weights.data()));
  if (!p.offsets.empty()) {
    ok(pxc_problem_set_offsets(f.get(), std::ssize(p.offsets), p.offsets.data()));
  }
  return solver.solve(f, penalty_of(h), p.start);
}

}  // namespace support
