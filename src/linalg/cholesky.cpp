#include "linalg/cholesky.hpp"

#include <array>
#include <cmath>

#include "linalg/blas.hpp"
#include "linalg/simd.hpp"

namespace proxcubic {
namespace {

// Up to this order, a call of a kernel for each column would cost more than its arithmetic.
constexpr Index kLargestInline = 40;

// Both sweeps update the entries still to come, so that none waits for a sum.
void solve_small(const Square& lower, Span b) {
  const Index order = lower.order();
  std::array<double, kLargestInline> inverses{};
  for (Index j = 0; j < order; ++j) inverses[j] = 1 / lower(j, j);
  for (Index j = 0; j < order; ++j) {
    const double entry = b[j] *= inverses[j];
    for (Index i = j + 1; i < order; ++i) b[i] -= entry * lower(i, j);
  }
  for (Index j = order - 1; j >= 0; --j) {
    const double entry = b[j] *= inverses[j];
    for (Index i = 0; i < j; ++i) b[i] -= entry * lower(j, i);
  }
}

}  // namespace

void Cholesky::resize(Index order) {
  lower_.resize(order);
  diagonal_.resize(order);
  removed_column_.resize(order);
}

bool Cholesky::factorise(const Square& matrix, View added, Indices kept) {
  const Index order = std::ssize(kept);
  resize(order);
  double shift = 1e-15;  // relative to the diagonal
  for (int attempt = 0;; ++attempt, shift *= attempt < 12 ? 30 : 1e10) {
    const bool diagonal_only = attempt == 40;
    for (Index j = 0; j < order; ++j) {
      const View column = matrix.column(kept[j]);
      for (Index i = j; i < order; ++i) lower_(i, j) = diagonal_only ? 0 : column[kept[i]];
      diagonal_[j] = std::abs(lower_(j, j)) + added[kept[j]];
      lower_(j, j) += added[kept[j]] + shift * diagonal_[j];
    }
    if (factorise_cholesky(lower_) || diagonal_only) break;
  }
  weakest_pivot_ = 1;
  for (Index j = 0; j < order; ++j) {
    weakest_pivot_ = std::min(weakest_pivot_, lower_(j, j) * lower_(j, j) / diagonal_[j]);
  }
  return shift < 1e-3;
}

void Cholesky::solve(Span b) const {
  const Index order = lower_.order();
  if (order <= kLargestInline) return solve_small(lower_, b);
  for (Index j = 0; j < order; ++j) {
    b[j] /= lower_(j, j);
    if (b[j] != 0) simd::add_scaled(-b[j], lower_.column(j).subspan(j + 1), b.subspan(j + 1));
  }
  for (Index j = order - 1; j >= 0; --j) {
    b[j] = (b[j] - simd::dot(lower_.column(j).subspan(j + 1), b.subspan(j + 1))) / lower_(j, j);
  }
}

void Cholesky::remove(Index k) {
  const Index order = lower_.order();
  for (Index i = k + 1; i < order; ++i) removed_column_[i] = lower_(i, k);
  // An infinite pivot makes both sweeps of solve() skip the entry.
  lower_(k, k) = kInfinity;
  for (Index i = k + 1; i < order; ++i) lower_(i, k) = 0;
  // Givens rotations fold the removed column into those after it.
  for (Index j = k + 1; j < order; ++j) {
    if (lower_(j, j) == kInfinity) continue;
    const double pivot =
        std::sqrt(lower_(j, j) * lower_(j, j) + removed_column_[j] * removed_column_[j]);
    const double cosine = lower_(j, j) / pivot;
    const double sine = removed_column_[j] / pivot;
    const Span column = lower_.column(j);
    column[j] = pivot;
#pragma omp simd
    for (Index i = j + 1; i < order; ++i) {
      const double entry = column[i];
      column[i] = cosine * entry + sine * removed_column_[i];
      removed_column_[i] = cosine * removed_column_[i] - sine * entry;
    }
  }
}

}  // namespace proxcubic
