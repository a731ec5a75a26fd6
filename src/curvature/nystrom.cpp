#include "curvature/nystrom.hpp"

#include <utility>

#include "linalg/vectors.hpp"

namespace proxcubic {
namespace {

// Of a test vector's curvature. What is left below this is the error of the products.
constexpr double kLeastPivot = 1e-6;

}  // namespace

// A partial Cholesky factorisation, with test vectors in place of coordinate vectors.
bool Nystrom::approximate(const std::function<void(View, Span)>& multiply, View shape, Index rank,
                          Random& random) {
  const Index dimension = std::ssize(shape);
  std::vector<Vector> tests = std::exchange(columns_, {});
  tests.resize(rank);
  double least = kInfinity;
  for (Vector& test : tests) {
    const bool is_new = test.empty();
    test.resize(dimension);
    const double length = is_new ? 1 : dual_norm(test, shape);
    for (Index j = 0; j < dimension; ++j)
      test[j] = is_new ? random.sign() / std::sqrt(shape[j]) : test[j] / shape[j] / length;
    Vector column(dimension);
    multiply(test, column);
    const double curvature = simd::dot(test, column);
    project(test, coefficients_);
    add_columns(-1, coefficients_, column);
    const double pivot = simd::dot(test, column);
    test = Vector();
    if (!(pivot > kLeastPivot * curvature && std::isnormal(pivot))) continue;
    for (double& entry : column) entry /= std::sqrt(pivot);
    least = std::min(least, simd::inversely_weighted_square(column, shape));
    columns_.push_back(std::move(column));
  }
  if (!std::isnormal(least)) return false;

  diagonal_.resize(dimension);
  inverse_.resize(dimension);
  for (Index j = 0; j < dimension; ++j) inverse_[j] = 1 / (diagonal_[j] = least * shape[j]);
  gram_.assign_zero(this->rank());
  for (Index k = 0; k < gram_.order(); ++k) {
    scaled_ = columns_[k];
    divide(scaled_);
    for (Index i = 0; i <= k; ++i) gram_(i, k) = gram_(k, i) = simd::dot(columns_[i], scaled_);
  }
  spread_ = 1;
  for (Index k = 0; k < gram_.order(); ++k)
    spread_ *= std::pow(gram_(k, k), 1 / static_cast<double>(gram_.order()));
  ones_.assign(columns_.size(), 1.0);
  all_ = all_indices(gram_.order());
  factorised_ = false;
  return true;
}

void Nystrom::project(View v, Vector& coefficients) const {
  coefficients.resize(columns_.size());
  for (Index k = 0; k < rank(); ++k) coefficients[k] = simd::dot(columns_[k], v);
}

void Nystrom::add_columns(double scale, View coefficients, Span sum) const {
  for (Index k = 0; k < rank(); ++k) simd::add_scaled(scale * coefficients[k], columns_[k], sum);
}

double Nystrom::square(View v) const {
  project(v, coefficients_);
  return simd::weighted_square(v, diagonal_) + simd::dot(coefficients_, coefficients_);
}

bool Nystrom::raise(Index j, double entry) {
  if (!(entry > diagonal_[j])) return false;
  for (const Vector& column : columns_) entry -= column[j] * column[j];
  if (!(entry > diagonal_[j] && entry < kInfinity)) return false;
  const bool free = inverse_[j] > 0;
  set_free(j, false);
  diagonal_[j] = entry;
  set_free(j, free);
  return true;
}

void Nystrom::set_free(Index j, bool free) {
  if (free == (inverse_[j] > 0)) return;
  inverse_[j] = free ? 1 / diagonal_[j] : 0;
  coefficients_.resize(columns_.size());
  for (Index k = 0; k < rank(); ++k) coefficients_[k] = columns_[k][j];
  for (Index k = 0; k < rank(); ++k)
    simd::add_scaled((free ? 1 : -1) * coefficients_[k] / diagonal_[j], coefficients_,
                     gram_.column(k));
  factorised_ = false;
}

void Nystrom::divide(Span v) const {
  for (std::size_t j = 0; j < v.size(); ++j) v[j] *= inverse_[j];
}

void Nystrom::solve_capacitance(Span coefficients) {
  if (!std::exchange(factorised_, true)) capacitance_.factorise(gram_, ones_, all_);
  capacitance_.solve(coefficients);
}

void Nystrom::solve(Span v) {
  scaled_.assign(v.begin(), v.end());
  divide(scaled_);
  project(scaled_, coefficients_);
  solve_capacitance(coefficients_);
  add_columns(-1, coefficients_, v);
  divide(v);
}

double Nystrom::inverse_square(View v) {
  scaled_.assign(v.begin(), v.end());
  divide(scaled_);
  project(scaled_, coefficients_);
  solved_ = coefficients_;
  solve_capacitance(solved_);
  return simd::dot(v, scaled_) - simd::dot(coefficients_, solved_);
}

}  // namespace proxcubic
