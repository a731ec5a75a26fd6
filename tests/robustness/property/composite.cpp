// Submits a CompositeProblem, and evaluates F at the answer in long double.
#include "composite.hpp"

#include <algorithm>
#include <array>
#include <numeric>
#include <sstream>

namespace support {

Real row_times(const CompositeProblem& p, const Vector& matrix, Index i, const double* x) {
  Real total = 0;
  for (Index j = 0; j < p.size; ++j) total += static_cast<Real>(matrix[i * p.size + j]) * x[j];
  return total;
}

LossJet loss_of_row(const CompositeProblem& p, Index row, Real margin) {
  const Real y = p.targets[row];
  if (p.loss == CompositeLoss::kLinear) return {y * margin, y, 0};
  if (p.loss == CompositeLoss::kSquared) return {(margin - y) * (margin - y) / 2, margin - y, 1};
  if (p.loss == CompositeLoss::kPoisson) {
    const Real mean = std::exp(margin);
    return {mean - y * margin, mean - y, mean};
  }
  const Real small = std::exp(-std::abs(margin)),
             wrong = (y * margin > 0 ? small : 1) / (1 + small);
  return {std::max(0.0L, -y * margin) + std::log1p(small), -y * wrong,
          small / (1 + small) / (1 + small)};
}

namespace {

// The callbacks, which fail at a point outside the bounds.
struct PlantedFunction {
  const CompositeProblem& p;

  // Calls visit(row's entries, its loss) with each row's share of the mean.
  template <class Visit>
  static std::int32_t each_row(void* user, const double* x, const Visit& visit) {
    const CompositeProblem& p = static_cast<PlantedFunction*>(user)->p;
    for (Index j = 0; j < p.size; ++j) {
      if (!(x[j] >= p.lower[j] && x[j] <= p.upper[j])) return -1;
    }
    const auto rows = static_cast<Real>(p.targets.size());
    for (Index i = 0; i < std::ssize(p.targets); ++i) {
      const double* row = &p.data[i * p.size];
      const LossJet jet = loss_of_row(p, i, std::inner_product(row, row + p.size, x, 0.0));
      visit(row,
            std::array{static_cast<double>(jet.value / rows), static_cast<double>(jet.slope / rows),
                       static_cast<double>(jet.curvature / rows)});
    }
    return PXC_CONTINUE;
  }
  static Index size_of(void* user) { return static_cast<PlantedFunction*>(user)->p.size; }

  static std::int32_t both(void* user, const pxc_batch* /*batch*/, const double* x, double* value,
                           double* gradient) {
    const Index size = size_of(user);
    *value = 0;
    std::fill_n(gradient, size, 0.0);
    return each_row(user, x, [&](const double* row, auto jet) {
      *value += jet[0];
      for (Index j = 0; j < size; ++j) gradient[j] += jet[1] * row[j];
    });
  }
  static std::int32_t product(void* user, const pxc_batch* /*batch*/, const double* x,
                              const double* v, double* out) {
    const Index size = size_of(user);
    std::fill_n(out, size, 0.0);
    return each_row(user, x, [&](const double* row, auto jet) {
      const double along = jet[2] * std::inner_product(row, row + size, v, 0.0);
      for (Index j = 0; j < size; ++j) out[j] += along * row[j];
    });
  }
  template <bool kTriangle>
  static std::int32_t hessian(void* user, const pxc_batch* /*batch*/, const double* x,
                              double* out) {
    const Index size = size_of(user);
    std::fill_n(out, kTriangle ? size * (size + 1) / 2 : size * size, 0.0);
    return each_row(user, x, [&](const double* row, auto jet) {
      for (Index i = 0; i < size; ++i) {
        double* line = out + (kTriangle ? i * (i + 1) / 2 : i * size);
        for (Index j = 0; j < (kTriangle ? i + 1 : size) && row[i] != 0; ++j)
          line[j] += jet[2] * (row[i] * row[j]);
      }
    });
  }
};

Matrix matrix_of(const CompositeProblem& p, const Vector& entries) {
  return create<Matrix>(pxc_matrix_create_dense, std::ssize(entries) / p.size, p.size, PXC_FLOAT64,
                        entries.data(), p.size, 1);
}

Problem smooth_part_of(PlantedFunction& f) {
  const CompositeProblem& p = f.p;
  if (p.route == CompositeRoute::kGlm) {
    constexpr std::array kLosses{"squared", "logistic", "poisson"};
    return create<Problem>(pxc_problem_create_glm, matrix_of(p, p.data).get(), p.targets.data(),
                           kLosses[static_cast<std::size_t>(p.loss)], p.intercept ? 1 : 0);
  }
  auto problem = create<Problem>(
      pxc_problem_create_combined, p.size, 1, PlantedFunction::both,
      p.route == CompositeRoute::kProducts ? PlantedFunction::product : nullptr, &f);
  if (p.route == CompositeRoute::kDense)
    ok(pxc_problem_set_dense_hessian(problem.get(), PlantedFunction::hessian<false>));
  if (p.route != CompositeRoute::kSparse) return problem;
  std::vector<Index> rows, cols;
  for (Index i = 0; i < p.size; ++i) {
    for (Index j = 0; j <= i; ++j) rows.push_back(i), cols.push_back(j);
  }
  ok(pxc_problem_set_sparse_hessian(problem.get(), std::ssize(rows), rows.data(), cols.data(),
                                    PlantedFunction::hessian<true>));
  return problem;
}

std::int32_t custom_lasso_value(void* user, Index count, const double* z, double* value) {
  *value = 0;
  for (Index i = 0; i < count; ++i)
    *value += static_cast<MappedTerm*>(user)->strength * std::abs(z[i]);
  return PXC_CONTINUE;
}

std::int32_t custom_lasso_prox(void* user, Index count, double step, const double* v, double* z) {
  const double threshold = step * static_cast<MappedTerm*>(user)->strength;
  for (Index i = 0; i < count; ++i) z[i] = v[i] - std::clamp(v[i], -threshold, threshold);
  return PXC_CONTINUE;
}

Penalty outer_penalty_of(MappedTerm& term) {
  const Index rows = std::ssize(term.shift);
  switch (term.kind) {
    case TermKind::kLimits:
      return box(term.lower, term.upper);
    case TermKind::kLasso:
      return elastic_net(term.strength, 0);
    case TermKind::kRidge:
      return elastic_net(0, term.strength);
    case TermKind::kBall:
      return create<Penalty>(pxc_penalty_create_l2_ball, term.strength);
    case TermKind::kSimplex:
      return create<Penalty>(pxc_penalty_create_simplex, term.strength);
    case TermKind::kTotalVariation:
      return create<Penalty>(pxc_penalty_create_total_variation, term.strength);
    case TermKind::kCustomLasso:
      return create<Penalty>(pxc_penalty_create_custom, custom_lasso_value, custom_lasso_prox,
                             &term);
    case TermKind::kGroups:
      break;
  }
  std::vector<Index> groups(rows);
  for (Index i = 0; i < rows; ++i) groups[i] = i / 2;
  return create<Penalty>(pxc_penalty_create_group_lasso, term.strength, 0.0, 0.0, rows,
                         groups.data(), rows / 2, Vector(rows / 2, 1.0).data());
}

// The bounds and the lasso on x are given as two terms.
Penalty whole_penalty_of(CompositeProblem& p) {
  const Penalty lasso = elastic_net(1, 0);
  ok(pxc_penalty_set_factors(lasso.get(), p.size, p.l1.data()));
  auto sum = create<Penalty>(pxc_penalty_create_sum, box(p.lower, p.upper).get(), lasso.get());
  for (MappedTerm& term : p.terms) {
    const auto mapped =
        create<Penalty>(pxc_penalty_create_composed, outer_penalty_of(term).get(),
                        matrix_of(p, term.matrix).get(), std::ssize(term.shift), term.shift.data());
    sum = create<Penalty>(pxc_penalty_create_sum, sum.get(), mapped.get());
  }
  return sum;
}

struct Evaluation {
  Real objective = 0;
  Real terms = 0;  // its terms without their signs
  Real violation =
      0;  // as docs/constraints.md defines it, or for a ball or a simplex a lower bound
};

void add_term(const CompositeProblem& p, const MappedTerm& term, const Vector& x, Evaluation& out) {
  const Index rows = std::ssize(term.shift);
  Reals z(rows), sizes(rows);
  for (Index i = 0; i < rows; ++i) {
    z[i] = row_times(p, term.matrix, i, x.data()) - term.shift[i];
    double product = 0, entry = 0;
    for (Index j = 0; j < p.size; ++j) {
      entry = std::max(entry, std::abs(term.matrix[i * p.size + j]));
      product = std::max(product, std::abs(term.matrix[i * p.size + j] * x[j]));
    }
    sizes[i] = product + (entry > 0 ? std::min(entry, 1.0) : 1);
  }
  Real total = 0, excess = 0;
  for (Index i = 0; i < rows; ++i) {
    switch (term.kind) {
      case TermKind::kLimits:
        excess = std::max(term.lower[i] - z[i], z[i] - term.upper[i]);
        break;
      case TermKind::kSimplex:
        total += z[i];
        excess = -z[i];
        break;
      case TermKind::kBall:
      case TermKind::kRidge:
        total += z[i] * z[i] / 2;
        break;
      case TermKind::kGroups:
        total += std::hypot(z[i], z[i ^ 1]) / 2;
        break;
      case TermKind::kTotalVariation:
        total += i > 0 ? std::abs(z[i] - z[i - 1]) : 0;
        break;
      default:
        total += std::abs(z[i]);
    }
    out.violation = std::max(out.violation, excess / sizes[i]);
  }
  if (term.kind == TermKind::kBall || term.kind == TermKind::kSimplex) {
    excess = term.kind == TermKind::kBall ? std::sqrt(2 * total) - term.strength
                                          : std::abs(total - term.strength);
    out.violation = std::max(out.violation, excess / std::reduce(sizes.begin(), sizes.end()));
  } else {
    out.objective += term.strength * total;
    out.terms += term.strength * total;
  }
}

Evaluation evaluate(const CompositeProblem& p, const Vector& x) {
  Evaluation out;
  for (Index i = 0; i < std::ssize(p.targets); ++i) {
    const Real margin = row_times(p, p.data, i, x.data()) + (p.intercept ? x.back() : 0);
    const Real share = loss_of_row(p, i, margin).value / static_cast<Real>(p.targets.size());
    out.objective += share;
    out.terms += std::abs(share);
  }
  for (Index j = 0; j < p.size; ++j) {
    out.objective += p.l1[j] * std::abs(x[j]);
    if (!(x[j] >= p.lower[j] && x[j] <= p.upper[j])) out.objective = kNaN;
  }
  for (const MappedTerm& term : p.terms) add_term(p, term, x, out);
  return out;
}

Real least_loss(const CompositeProblem& p) {
  Real total = 0;
  for (const Real y : p.targets) total += y > 0 ? y - y * std::log(y) : 0;
  const bool counts = p.route == CompositeRoute::kGlm && p.loss == CompositeLoss::kPoisson;
  return counts ? total / static_cast<Real>(p.targets.size()) : 0;
}

// An x that is too far below F* or outside the constraints is as wrong as one too far above.
Verdict verdict_of(const CompositeProblem& p, const Claim& claim, const Vector& x,
                   std::ostream& detail) {
  constexpr Real kRoundingOfPlanting = 1e-13L;
  const bool converged = claim.outcome == "converged";
  if (!p.feasible) {
    if (claim.outcome == "infeasible") return Verdict::kNoMinimiser;
    if (claim.outcome == "unbounded") return Verdict::kFalseUnbounded;
    return converged ? Verdict::kFalseConverged : Verdict::kUnsolved;
  }
  if (claim.outcome == "infeasible") return Verdict::kBroken;
  const Evaluation found = evaluate(p, x), best = evaluate(p, p.minimiser);
  Measurement measured{.error = found.objective - best.objective,
                       .scale = std::abs(best.objective - least_loss(p)),
                       .own_rounding = kRoundingOfPlanting * (1 + best.terms)};
  measured.allowed = kTolerance * measured.scale + measured.own_rounding;
  detail << ", error " << measured.error << ", allowed " << measured.allowed << ", gap "
         << claim.gap << ", violation " << found.violation;
  if (found.violation > kTolerance + kRoundingOfPlanting || measured.error < -measured.allowed)
    return converged ? Verdict::kFalseConverged : Verdict::kUnsolved;
  return verdict_on(claim, measured);
}

}  // namespace

Judgement judge(const CompositeProblem& p) {
  CompositeProblem lent = p;
  PlantedFunction f{lent};
  const Solver solver;
  Vector x;
  try {
    x = solver.solve(smooth_part_of(f), whole_penalty_of(lent), p.start);
  } catch (const std::runtime_error& error) {
    return {Verdict::kBroken, error.what()};
  }
  const Claim claim{solver.outcome(), solver.integer("iterations"), solver.real("duality_gap"),
                    solver.integer("certified") == 1};
  std::ostringstream detail;
  detail.precision(3);
  detail << claim.outcome << " after " << claim.iterations << " by "
         << solver.string("subsolver_used");
  const Verdict verdict = verdict_of(p, claim, x, detail);
  return {verdict, detail.str(), solver.real("solve_seconds")};
}

}  // namespace support
