// By Farkas's lemma, the constraints cannot be met if, for some y, the largest y.z that they allow
// is below the least y.(D x - shift) over h0's domain.
#include "reductions/composite/feasibility.hpp"

#include <utility>

#include "base/error.hpp"
#include "linalg/vectors.hpp"
#include "penalties/elastic_net.hpp"
#include "subsolvers/conic/cone_solver.hpp"

namespace proxcubic {
namespace {

// A sum that cancels to this share of its terms counts as zero, and one above the second does not.
constexpr double kCancelled = 1e-11;
constexpr double kSignificant = 1e-9;

// Shares of the largest entry of a proof, below which the others may be noise.
constexpr std::array kNoiseLevels{1e-3, 1e-6, 1e-10, 0.0};

constexpr Index kMostRowsNamed = 8;

double length(View v) { return std::sqrt(simd::dot(v, v)); }

// Projects a point far along a direction onto g's domain. What the projection removes is normal to
// the domain there, and replaces the direction. `reach` is a length that the domain may have.
Vector farthest_point(const Penalty& g, View from, double reach, Span direction) {
  constexpr double kFar = 1e8;
  Vector far(from.begin(), from.end()), nearest(far.size());
  const double multiple = kFar * reach / length(direction);
  if (std::isnormal(multiple)) simd::add_scaled(multiple, direction, far);
  nearest_in_domain(g, far, nearest);
  for (std::size_t k = 0; k < far.size(); ++k)
    direction[k] = std::isnormal(multiple) ? (far[k] - nearest[k]) / multiple : 0;
  return nearest;
}

// A sum, and that of its terms without their signs.
struct SignedSum {
  double value = 0, terms = 0;

  void add(double term) { value += term, terms += std::abs(term); }
  bool is_negative() const { return value < -kSignificant * terms; }
};

// The largest y.D x that the terms allow. Changes y where that would be infinite.
SignedSum support_of_terms(const MappedTerms& terms, View z, Span y) {
  SignedSum support;
  for (const MappedTerms::Part& part : terms.parts()) {
    Vector point(part.size);
    if (part.g->blocks() == nullptr) {
      nearest_in_domain(*part.g, part.of(z), point);
      point = farthest_point(*part.g, point, length(point) + length(part.of(z)), part.of(y));
    }
    for (Index k = 0, i = part.first; k < part.size; ++k, ++i) {
      if (part.g->blocks() != nullptr)
        point[k] = y[i] > 0 ? part.g->bounds(k).upper : part.g->bounds(k).lower;
      if (!std::isfinite(point[k])) y[i] = point[k] = 0;
      support.add(y[i] * point[k]);
      support.add(y[i] * terms.shift()[i]);
    }
  }
  return support;
}

// Whether the support is below the least slope.x within the bounds.
bool separates_box(const Penalty& plain, View x, View slope, View terms, SignedSum support) {
  for (Index j = 0; j < std::ssize(x); ++j) {
    const bool cancelled = std::abs(slope[j]) <= kCancelled * terms[j];
    const double end = slope[j] > 0 ? plain.bounds(j).lower : plain.bounds(j).upper;
    support.add(cancelled ? std::abs(slope[j] * x[j]) : -slope[j] * end);
    if (!cancelled) support.terms += terms[j] * std::abs(end);
  }
  return support.is_negative();
}

// The same within a domain that is bounded along the slope.
bool separates_set(const Penalty& plain, View x, View slope, SignedSum support) {
  constexpr double kMostTurn = 1e-6, kMostDistance = 1e3;  // in units of the reach
  Vector normal(slope.size());
  simd::add_scaled(-1, slope, normal);
  const double reach = length(x) + std::abs(support.value) / length(slope);
  const Vector point = farthest_point(plain, x, reach, normal);
  for (std::size_t j = 0; j < x.size(); ++j) support.add(normal[j] * point[j]);
  simd::add_scaled(1, slope, normal);
  support.add(length(normal) * kMostDistance * (reach + length(point)));
  return length(normal) <= kMostTurn * length(slope) && support.is_negative();
}

// The sum of the rows' violations, each as a distance in the metric, within h0's bounds.
// max(r, 0) is (|r| + r) / 2, whose linear part goes to `linear`.
ConeProgram violations_program(const MappedTerms& terms, const Penalty& plain, View curvatures,
                               Index size, Span linear) {
  Vector lower(size), upper(size);
  for (Index j = 0; j < size; ++j)
    lower[j] = plain.bounds(j).lower, upper[j] = plain.bounds(j).upper;
  ElasticNet box(0, 0);
  box.set_bounds(lower, upper);
  box = box.bound({.size = size});
  ConeProgram program = cone_program(std::array{ConeTerm{box, nullptr, {}, 0, size}});
  for (const MappedTerms::Part& part : terms.parts()) {
    for (Index k = 0, i = part.first; k < part.size && part.is_box; ++k, ++i) {
      const double weight = std::sqrt(curvatures[i]);
      const auto add = [&](double limit, double side) {
        if (std::isinf(limit)) return;
        program.norms.push_back({program.rows.rows(), 1, weight});
        for (const auto& [j, value] : terms.map().row(i)) program.rows.add(j, value);
        program.rows.end_row();
        program.shift.push_back(limit + terms.shift()[i]);
        program.origins.push_back({i, 1});
        linear[i] += side * weight;
      };
      const auto [low, high] = part.g->bounds(k);
      add(low, low < high ? -1 : 0);
      if (low < high) add(high, 1);
    }
  }
  return program;
}

// Whether no limit lies ahead of the direction.
bool recedes(const MappedTerms& terms, View direction) {
  for (const MappedTerms::Part& part : terms.parts()) {
    for (Index k = 0, i = part.first; k < part.size; ++k, ++i) {
      const double change = terms.map().row_times(i, direction);
      const double limit = change > 0 ? part.g->bounds(k).upper : part.g->bounds(k).lower;
      if (std::isfinite(limit) &&
          std::abs(change) > kCancelled * terms.map().row_times_absolute(i, direction))
        return false;
    }
  }
  return true;
}

}  // namespace

bool Feasibility::is_farkas_vector(Span y) const {
  const View x = problem_.current.point.x;
  const SignedSum support = support_of_terms(problem_.terms(), problem_.current.terms.z, y);
  Vector slope(x.size()), terms(x.size());
  problem_.terms().map().add_transposed(y, slope);
  problem_.terms().map().add_transposed_absolute(y, terms);
  const Penalty& plain = problem_.plain();
  return separates_box(plain, x, slope, terms, support) ||
         (plain.blocks() == nullptr && separates_set(plain, x, slope, support));
}

bool Feasibility::is_refuted_by(View y) {
  Vector sizes(y.size()), kept(y.size());
  for (Index i = 0; i < std::ssize(y); ++i)
    sizes[i] = std::abs(y[i]) / std::sqrt(problem_.row_curvatures()[i]);
  if (!all_finite(sizes)) return false;
  for (const double level : kNoiseLevels) {
    const double noise = level * simd::largest(sizes);
    for (std::size_t i = 0; i < y.size(); ++i) kept[i] = sizes[i] > noise ? y[i] : 0;
    if (!is_farkas_vector(kept)) continue;
    name_rows(kept);
    return true;
  }
  return false;
}

void Feasibility::name_rows(View y) {
  Vector sizes(y.size());
  for (Index i = 0; i < std::ssize(y); ++i)
    sizes[i] = std::abs(y[i]) / std::sqrt(problem_.row_curvatures()[i]);
  sizes = problem_.terms().user_multipliers(sizes);
  std::vector<Index> rows = all_indices(std::ssize(sizes));
  std::ranges::stable_sort(rows, std::greater(), [&](Index i) { return sizes[i]; });
  const Index count = count_nonzeros(sizes);
  rows.resize(std::min(count, kMostRowsNamed));
  std::ranges::sort(rows);
  std::string message = "the constraints cannot all be met";
  for (const Index i : rows) {
    if (i == rows.front()) message += count == 1 ? "; at fault is row " : "; at fault are rows ";
    message += text(i, i == rows.back() ? "" : ", ");
  }
  if (count > kMostRowsNamed) message += text(" and ", count - kMostRowsNamed, " more");
  if (count > 0) message += " (counted from 0), with any constraints on x itself";
  message_ = std::make_shared<const std::string>(std::move(message));
}

void Feasibility::minimise_violations() {
  const MappedTerms& terms = problem_.terms();
  const View centre = problem_.current.point.x;
  const Index size = std::ssize(centre);
  Vector linear(terms.rows()), y(terms.rows()), gradient(size), x;
  const ConeProgram program =
      violations_program(terms, problem_.plain(), problem_.row_curvatures(), size, linear);
  if (program.norms.empty()) return;
  terms.map().add_transposed(linear, gradient);
  const SparsePattern diagonal(size, {}, {});
  ConeSolver solver(program, diagonal, problem_.f().traits().pool->interrupt());
  if (!solver.is_affordable()) return;
  const SparseSymmetric zero(diagonal);
  const Vector none(size);
  solver.start({centre, gradient, &zero, none});
  Assessment assessment;
  while (!found_point_ && solver.step()) {
    solver.multipliers(y);
    simd::add_scaled(1, linear, y);
    if (is_refuted_by(y) || solver.status().error == 0) return;
    x.assign(solver.x().begin(), solver.x().end());
    problem_.plain().project(x);
    terms.assess(x, assessment);
    found_point_ = assessment.violation <= kCancelled;
  }
}

bool Feasibility::is_infeasible() {
  if (!std::exchange(searched_, true)) minimise_violations();
  return message_ != nullptr;
}

// A loss that is bounded below must already have reached its infimum, as far as digits show.
bool Feasibility::is_unbounded_along(View direction) {
  constexpr double kFar = 1e12;
  const CompositePoint& from = problem_.current;
  const View x = from.point.x;
  const Dual* dual = problem_.f().dual();
  if (dual != nullptr &&
      (dual->attains_least() || from.objective() - dual->least_value() >
                                    kEpsilon * std::abs(problem_.f().margins()->value_at_zero())))
    return false;
  if (!problem_.is_feasible(from.terms) && (is_infeasible() || !found_point_)) return false;
  Vector ray(x.size());
  CompositePoint far;
  for (const double level : kNoiseLevels) {
    for (Index j = 0; j < std::ssize(x); ++j) {
      const auto [lower, upper] = problem_.plain().bounds(j);
      const bool open = std::isinf(direction[j] > 0 ? upper : lower);
      ray[j] = open && std::abs(direction[j]) > level * length(direction) ? direction[j] : 0;
    }
    const double multiple = kFar * std::max(1.0, length(x)) / length(ray);
    if (!std::isnormal(multiple) || !recedes(problem_.terms(), ray)) continue;
    far.point.x.assign(x.begin(), x.end());
    simd::add_scaled(multiple, ray, far.point.x);
    const Vector unprojected = far.point.x;
    problem_.plain().project(far.point.x);
    if (far.point.x != unprojected || !problem_.evaluate(far)) continue;
    if (far.terms.violation > std::max(from.terms.violation, problem_.allowed_violation()))
      continue;
    // By convexity, h's slope at the far point is below that of its chord to a point beyond.
    Vector beyond = far.point.x;
    simd::add_scaled(multiple, ray, beyond);
    Assessment terms;
    problem_.terms().assess(beyond, terms);
    const double rise = problem_.plain().value(beyond) + terms.value - far.penalty;
    const double slope = multiple * simd::dot(far.point.gradient, ray) + rise;
    if (dual != nullptr ? slope <= 0 : slope < 0 && !(far.objective() > from.objective()))
      return true;
  }
  return false;
}

}  // namespace proxcubic
