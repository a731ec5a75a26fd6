#include "statistics/covariance.hpp"

#include "base/error.hpp"
#include "linalg/vectors.hpp"
#include "penalties/kinks.hpp"

namespace proxcubic {
namespace {

struct Kind {
  std::string_view name;
  Variance variance;
};
constexpr std::array kKinds{Kind{"model", Variance::kModel}, Kind{"robust", Variance::kRobust}};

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
    require(coefficient > bounds.lower && coefficient < bounds.upper, "the coefficient of column ",
            j % cols, " (from 0) is at a bound, where it has no standard error");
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
    require(pivot > kLeastPivot * std::max(information.sizes[k], information.hessian(k, k)),
            "column ", k,
            " (from 0) is dependent: on the rows that inform the fit, it is constant "
            "or a combination of the columns before it, so its coefficient is not determined");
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

// Replaces a symmetric M by T M T', where map(segment) applies T to one output's part of a column.
template <class Map>
void transform_both_sides(Square& matrix, Index width, const Map& map) {
  const Index order = matrix.order();
  for (int side = 0; side < 2; ++side) {
    for (Index first = 0; first < order * order; first += width)
      map(Span(matrix.data() + first, width));
    for (Index j = 0; j < order; ++j) {
      for (Index i = 0; i < j; ++i) std::swap(matrix(i, j), matrix(j, i));
    }
  }
}

Square sandwich(const Square& bread, Square meat) {
  Vector product(bread.order());
  meat.mirror_lower();
  transform_both_sides(meat, bread.order(), [&](Span block) {
    for (Index j = 0; j < bread.order(); ++j) product[j] = simd::dot(bread.column(j), block);
    std::ranges::copy(product, block.begin());
  });
  return meat;
}

}  // namespace

void covariance(const Glm& glm, const Penalty* penalty, std::string_view kind, View x, Span out) {
  const Variance variance = find_entry("kind", kind, kKinds).variance;
  require_finite("x", x);
  if (penalty != nullptr) require_unpenalised(glm, *penalty, x);
  Information information = glm.information(x, variance);
  const Square inverse = inverse_hessian(information, glm);
  Square matrix = variance == Variance::kModel ? kronecker_product(information.dispersion, inverse)
                                               : sandwich(inverse, std::move(information.scores));
  if (glm.intercept()) {
    transform_both_sides(matrix, inverse.order(),
                         [&](Span block) { block.back() += simd::dot(information.shifts, block); });
  }
  matrix.mirror_lower();
  const View entries(matrix.data(), out.size());
  require(all_finite(entries), "the covariance overflows; rescale the columns or the targets");
  std::ranges::copy(entries, out.begin());
}

}  // namespace proxcubic
