#include "statistics/covariance.hpp"

#include "linalg/vectors.hpp"
#include "penalties/kinks.hpp"
#include "statistics/sandwich.hpp"

namespace proxcubic {
namespace {

// In the order of Variance and of Weighting.
constexpr std::array<std::string_view, 2> kVariances{"model", "robust"};
constexpr std::array<std::string_view, 3> kWeightings{"frequency", "precision", "sampling"};

// The least pivot, relative to the column's sum of squares. A smaller one could be the rounding
// error of a long sum.
constexpr double kLeastPivot = 1e-11;

void require_unpenalised(const Glm& glm, const Penalty& unbound, View x) {
  const Index cols = glm.matrix().rows->cols();
  const auto penalty = unbound.bind({glm.penalised()});
  const std::vector<bool> kinked = kinked_coordinates(*penalty, glm.penalised());
  for (Index j = 0; j < glm.penalised(); ++j) {
    require(penalty->blocks() != nullptr && !kinked[j] && penalty->ridge(j) == 0,
            "a penalty biases the coefficients, so their standard errors would mislead; fit "
            "without one");
    const double coefficient = x[glm.intercept() ? j + j / cols : j];
    const Interval bounds = penalty->bounds(j);
    if (coefficient > bounds.lower && coefficient < bounds.upper) continue;
    throw BadColumn(j % cols, text("the coefficient of column ", j % cols,
                                   " (from 0) is at a bound, where it has no standard error"));
  }
}

// Eliminates one coordinate at a time by Goodnight's sweep operator, the intercept first, so that a
// dependent column is found as the first that adds nothing to those before it.
Square inverse_hessian(const Information& information, const Glm& glm) {
  Square matrix = information.hessian;
  matrix.mirror_lower();
  const Index order = matrix.order();
  Vector column(order);
  for (Index step = 0; step < order; ++step) {
    const Index k = glm.intercept() ? (step + order - 1) % order : step;
    const double pivot = matrix(k, k);
    require(pivot > 0 || step > 0 || !glm.intercept(),
            "the loss has no curvature at x, as when the classes are separable");
    if (!(pivot > kLeastPivot * std::max(information.sizes[k], information.hessian(k, k)))) {
      throw BadColumn(
          k,
          text("column ", k,
               " (from 0) is dependent: on the rows that inform the fit, it is constant "
               "or a combination of the columns before it, so its coefficient is not determined"));
    }
    std::ranges::copy(matrix.column(k), column.begin());
    for (Index j = 0; j < order; ++j) {
      simd::add_scaled(-column[j] / pivot, column, matrix.column(j));
    }
    for (Index j = 0; j < order; ++j) matrix(j, k) = matrix(k, j) = column[j] / pivot;
    matrix(k, k) = -1 / pivot;
  }
  for (double& entry : Span(matrix.data(), order * order)) entry = -entry;
  return matrix;
}

Square kronecker_product(const Square& outer, const Square& inner) {
  const Index width = inner.order();
  Square out;
  out.assign_zero(outer.order() * width);
  for (Index j = 0; j < out.order(); ++j) {
    for (Index i = 0; i < out.order(); ++i)
      out(i, j) = outer(i / width, j / width) * inner(i % width, j % width);
  }
  return out;
}

// x is refused if a Newton step from it is long by three measures: beside the standard errors,
// beside what the default tolerance leaves, and, for an exact fit, beside the margins.
void require_stationary(const Information& information, const Square& inverse, Index rows) {
  constexpr double kStandardErrors = 0.1, kOfResiduals = 1e-5, kOfMargins = 1e-10;
  const double share =
      std::max(kOfResiduals, kStandardErrors * kStandardErrors / static_cast<double>(rows));
  View gradient = information.gradient;
  for (const auto& [residuals, margins] : information.spreads) {
    double squared_decrement = 0;
    for (Index j = 0; j < inverse.order(); ++j)
      squared_decrement += gradient[j] * simd::dot(inverse.column(j), gradient);
    require(squared_decrement <= share * residuals + kOfMargins * margins,
            "x does not minimise the loss, so standard errors at it would mislead; fit without a "
            "penalty, and with a small tolerance");
    gradient = gradient.subspan(inverse.order());
  }
}

// Takes each column from the design's coordinates to the user's, whose intercept differs.
void shift_intercept(View shifts, Square& matrix) {
  for (Index j = 0; j < matrix.order() && !shifts.empty(); ++j)
    matrix.column(j).back() += simd::dot(shifts, matrix.column(j));
}

}  // namespace

Variance CovarianceKind::parsed_variance() const {
  return static_cast<Variance>(find_name("kind", variance, kVariances));
}

Weighting CovarianceKind::parsed_weighting() const {
  return static_cast<Weighting>(find_name("weighting", weighting, kWeightings));
}

void covariance(const Glm& glm, const Penalty* penalty, const CovarianceKind& kind, View x,
                Span out) {
  Variance variance = kind.parsed_variance();
  const Weighting weighting = kind.parsed_weighting();
  require(
      variance == Variance::kRobust || (weighting != Weighting::kSampling && kind.clusters.empty()),
      "the kind \"model\" does not hold with sampling weights or clusters; use the kind "
      "\"robust\"");
  if (!kind.clusters.empty()) variance = Variance::kClustered;
  require_finite("x", x);
  if (penalty != nullptr) require_unpenalised(glm, *penalty, x);
  const Information information = glm.information(x, variance, weighting);
  Square matrix = inverse_hessian(information, glm);
  require_stationary(information, matrix,
                     std::ssize(information.repeats) - std::ranges::count(information.repeats, 0));
  shift_intercept(information.shifts, matrix);
  if (variance == Variance::kModel) {
    matrix.transpose();
    shift_intercept(information.shifts, matrix);
    matrix = kronecker_product(information.dispersion, matrix);
  } else {
    matrix = sandwich(matrix, information, kind.clusters);
  }
  matrix.mirror_lower();
  const View entries(matrix.data(), out.size());
  require(all_finite(entries), "the covariance overflows; rescale the columns or the targets");
  std::ranges::copy(entries, out.begin());
}

}  // namespace proxcubic
