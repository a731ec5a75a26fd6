#include "curvature/nystrom.hpp"

#include <utility>

#include "linalg/blas.hpp"
#include "linalg/vectors.hpp"

namespace proxcubic {
namespace {

// Of a test vector's curvature. What is left below this is the error of the products.
constexpr double kLeastPivot = 1e-6;

constexpr Index kRowsOfPanel = 128;

}  // namespace

void Nystrom::reshape(Index dimension, Index rank) {
  rank_ = rank;
  entries_.assign(dimension * rank, 0.0);
  factor_ = dense_rows(dimension, rank, entries_.data(), rank, 1);
  for (Vector* vector : {&diagonal_, &inverse_}) vector->resize(dimension);
  ones_.assign(rank, 1.0);
  all_ = all_indices(rank);
}

// A partial Cholesky factorisation, with test vectors in place of coordinate vectors.
bool Nystrom::approximate(const std::function<void(View, Span)>& multiply, View shape, Index rank,
                          Random& random) {
  const Index dimension = std::ssize(shape), last_rank = rank_;
  const Vector last = std::move(entries_);
  reshape(dimension, rank);
  Vector test(dimension), column(dimension), explained(dimension);
  double least = kInfinity, logarithms = 0, count = 0;
  for (Index k = 0; k < rank; ++k) {
    for (Index j = 0; j < dimension; ++j) column[j] = k < last_rank ? last[j * last_rank + k] : 0;
    const double length = dual_norm(column, shape);
    for (Index j = 0; j < dimension; ++j)
      test[j] = length > 0 ? column[j] / shape[j] / length : random.sign() / std::sqrt(shape[j]);
    multiply(test, column);
    const double curvature = simd::dot(test, column);
    project(test, coefficients_);
    combine(coefficients_, explained);
    simd::add_scaled(-1, explained, column);
    const double pivot = simd::dot(test, column);
    if (!(pivot > kLeastPivot * curvature && std::isnormal(pivot))) continue;
    const double scale = 1 / std::sqrt(pivot);
    for (Index j = 0; j < dimension; ++j) entries_[j * rank + k] = column[j] *= scale;
    const double eigenvalue = simd::inversely_weighted_square(column, shape);
    least = std::min(least, eigenvalue);
    logarithms += std::log(eigenvalue);
    ++count;
  }
  if (!std::isnormal(least)) return false;
  for (Index j = 0; j < dimension; ++j) diagonal_[j] = least * shape[j];
  spread_ = std::exp(logarithms / count) / least;
  return true;
}

void Nystrom::assign(const Nystrom& whole, Indices coordinates, View least) {
  reshape(std::ssize(coordinates), whole.rank_);
  for (Index k = 0; const Index j : coordinates) {
    std::ranges::copy(whole.row(j), &entries_[k * rank_]);
    diagonal_[k++] = whole.needed_diagonal(j, least[j]);
  }
  free_all();
}

void Nystrom::set_diagonal(View diagonal) {
  diagonal_.assign(diagonal.begin(), diagonal.end());
  free_all();
}

void Nystrom::free_all() {
  gram_.assign_zero(rank_);
  for (Index first = 0; first < std::ssize(diagonal_); first += kRowsOfPanel) {
    const Index end = std::min<Index>(first + kRowsOfPanel, std::ssize(diagonal_));
    scaled_.assign(&entries_[first * rank_], entries_.data() + end * rank_);
    for (Index j = first; j < end; ++j) {
      const double root = std::sqrt(inverse_[j] = 1 / diagonal_[j]);
      for (double& entry : Span(scaled_).subspan((j - first) * rank_, rank_)) entry *= root;
    }
    add_outer_products(rank_, end - first, scaled_.data(), gram_.data());
  }
  factorised_ = false;
}

void Nystrom::project(View v, Vector& coefficients) const {
  coefficients.assign(rank_, 0.0);
  factor_->add_transposed({0, std::ssize(v)}, v, coefficients);
}

void Nystrom::combine(View coefficients, Span v) const {
  factor_->multiply({0, std::ssize(v)}, coefficients, v);
}

double Nystrom::square(View v) const {
  project(v, coefficients_);
  return simd::weighted_square(v, diagonal_) + simd::dot(coefficients_, coefficients_);
}

// The least W_j, and no less than the present one, with which P_jj is at least `entry`.
double Nystrom::needed_diagonal(Index j, double entry) const {
  if (!(entry > diagonal_[j] && entry < kInfinity)) return diagonal_[j];
  return std::max(diagonal_[j], entry - simd::dot(row(j), row(j)));
}

bool Nystrom::raise(Index j, double entry) {
  const double needed = needed_diagonal(j, entry);
  if (needed == diagonal_[j]) return false;
  const bool free = inverse_[j] > 0;
  set_free(j, false);
  diagonal_[j] = needed;
  set_free(j, free);
  return true;
}

void Nystrom::set_free(Index j, bool free) {
  if (free == (inverse_[j] > 0)) return;
  inverse_[j] = free ? 1 / diagonal_[j] : 0;
  const View entries = row(j);
  const double scale = (free ? 1 : -1) / diagonal_[j];
  for (Index k = 0; k < rank_; ++k) {
    const Span column = gram_.column(k);
    const double multiple = scale * entries[k];
#pragma omp simd
    for (Index i = k; i < rank_; ++i) column[i] += multiple * entries[i];
  }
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
  divide(v);
  project(v, coefficients_);
  solve_capacitance(coefficients_);
  scaled_.resize(v.size());
  combine(coefficients_, scaled_);
  for (std::size_t j = 0; j < v.size(); ++j) v[j] -= inverse_[j] * scaled_[j];
}

double Nystrom::inverse_square(View v) {
  scaled_.resize(v.size());
  for (std::size_t j = 0; j < v.size(); ++j) scaled_[j] = inverse_[j] * v[j];
  project(scaled_, coefficients_);
  solved_ = coefficients_;
  solve_capacitance(solved_);
  return simd::dot(v, scaled_) - simd::dot(coefficients_, solved_);
}

}  // namespace proxcubic
