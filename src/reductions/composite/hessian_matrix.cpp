#include "reductions/composite/hessian_matrix.hpp"

#include "linalg/vectors.hpp"

namespace proxcubic {
namespace {

// Two readings of a diagonal agree to this share of it, by products or by differences.
constexpr double kAgreementOfProducts = 1e-10;
constexpr double kAgreementOfDifferences = 1e-3;

SparsePattern full_pattern(Index order) {
  std::vector<Index> rows, cols;
  for (Index i = 0; i < order; ++i) {
    for (Index j = 0; j < i; ++j) rows.push_back(i), cols.push_back(j);
  }
  return {order, rows, cols};
}

Hessian& draw(Composite& problem) {
  const Point& point = problem.current.point;
  return problem.f().hessian(point, point.sample.size, problem.metric(), problem.random());
}

// H v / v, for a v with these entries in the metric's units.
Vector diagonal_by(Hessian& hessian, View metric, Vector v) {
  Vector product(v.size());
  for (std::size_t j = 0; j < v.size(); ++j) v[j] /= std::sqrt(metric[j]);
  hessian.apply(v, product);
  for (std::size_t j = 0; j < v.size(); ++j) product[j] /= v[j];
  return product;
}

}  // namespace

bool HessianMatrix::is_diagonal(Composite& problem) {
  Hessian& hessian = draw(problem);
  Vector v(problem.f().dimension(), 1.0);
  const Vector first = diagonal_by(hessian, problem.metric(), v);
  for (double& entry : v) entry = problem.random().sign() * (1 + problem.random().uniform());
  const double share =
      problem.f().traits().differences ? kAgreementOfDifferences : kAgreementOfProducts;
  return std::ranges::equal(
      first, diagonal_by(hessian, problem.metric(), v),
      [share](double a, double b) { return std::abs(a - b) <= share * std::abs(a); });
}

const SparseSymmetric& HessianMatrix::read() {
  // The length of a finite difference depends on the metric too.
  if (matrix_ && (has_remainder() || problem_.f().traits().differences)) problem_.update_metric();
  drawn_ = &draw(problem_);
  if (source_ == Source::kSparseForm) return problem_.f().hessian_forms().sparse->sparse();
  const Index size = problem_.f().dimension();
  if (!matrix_) {
    pattern_ = std::make_unique<SparsePattern>(
        source_ == Source::kBlock ? full_pattern(size) : SparsePattern(size, {}, {}));
    matrix_ = std::make_unique<SparseSymmetric>(*pattern_);
  }
  const auto entries = matrix_->entries().begin();
  if (source_ == Source::kBlock) {
    drawn_->block(all_indices(size), true, block_);
    block_.mirror_lower();
    std::copy_n(block_.data(), size * size, entries);
  } else if (source_ == Source::kDiagonal) {
    std::ranges::copy(diagonal_by(*drawn_, problem_.metric(), Vector(size, 1.0)), entries);
  } else {
    std::ranges::copy(problem_.metric(), entries);
  }
  return *matrix_;
}

void HessianMatrix::apply_remainder(View v, Span product) {
  problem_.f().traits().pool->interrupt().poll();
  ++products_;
  drawn_->apply(v, product);
  const View diagonal = matrix_->entries();
  for (std::size_t j = 0; j < v.size(); ++j) product[j] -= diagonal[j] * v[j];
}

}  // namespace proxcubic
