#include "linalg/blas.hpp"

#include <cblas.h>
#include <lapacke.h>

#include "linalg/tiles.hpp"

namespace proxcubic {
namespace {

// Up to here, gemm does twice the work of syrk in less time, as it does not pack small operands.
constexpr Index kLargestMultipliedInFull = 48;

}  // namespace

void add_outer_products(Index order, Index count, const float* panel, float* gram) {
  const SerialBlas serial;
  const auto n = static_cast<blasint>(order);
  const auto k = static_cast<blasint>(count);
  if (order > kLargestMultipliedInFull) {
    cblas_ssyrk(CblasColMajor, CblasLower, CblasNoTrans, n, k, 1, panel, n, 1, gram, n);
  } else {
    cblas_sgemm(CblasColMajor, CblasNoTrans, CblasTrans, n, n, k, 1, panel, n, panel, n, 1, gram,
                n);
  }
}

void add_outer_products(Index order, Index count, const double* panel, double* gram) {
  // BLAS packs even small operands on many processors, which takes as long as their product.
  if (order >= simd::kSmallOrders.first && order <= simd::kSmallOrders.second)
    return simd::add_small_gram(order, count, panel, gram);
  const SerialBlas serial;
  const auto n = static_cast<blasint>(order);
  const auto k = static_cast<blasint>(count);
  if (order > kLargestMultipliedInFull) {
    cblas_dsyrk(CblasColMajor, CblasLower, CblasNoTrans, n, k, 1, panel, n, 1, gram, n);
  } else {
    cblas_dgemm(CblasColMajor, CblasNoTrans, CblasTrans, n, n, k, 1, panel, n, panel, n, 1, gram,
                n);
  }
}

void add_inner_products(Index length, View a, View b, double* sums) {
  const SerialBlas serial;
  const auto k = static_cast<blasint>(length);
  const auto m = static_cast<blasint>(std::ssize(a) / length);
  const auto n = static_cast<blasint>(std::ssize(b) / length);
  cblas_dgemm(CblasColMajor, CblasTrans, CblasNoTrans, m, n, k, 1, a.data(), k, b.data(), k, 1,
              sums, m);
}

bool factorise_cholesky(Square& matrix) {
  const SerialBlas serial;
  const auto n = static_cast<lapack_int>(matrix.order());
  return n == 0 || LAPACKE_dpotrf_work(LAPACK_COL_MAJOR, 'L', n, matrix.data(), n) == 0;
}

Pivots factorise_pivoted(Square& matrix) {
  const auto n = static_cast<lapack_int>(matrix.order());
  std::vector<int> order(n);
  Vector work(2 * matrix.order());
  lapack_int rank = 0;
  const SerialBlas serial;
  LAPACKE_dpstrf_work(LAPACK_COL_MAJOR, 'L', n, matrix.data(), n, order.data(), &rank, -1,
                      work.data());
  for (int& row : order) --row;
  return {std::move(order), rank};
}

// To LAPACK the rows are columns, and R' is the L of an LQ factorisation.
void triangularise(Index width, Span rows) {
  constexpr Index kBlock = 64;  // at least LAPACK's own
  const auto m = static_cast<lapack_int>(width);
  Vector factors(width), work(kBlock * width);
  const SerialBlas serial;
  LAPACKE_dgelqf_work(LAPACK_COL_MAJOR, m, static_cast<lapack_int>(std::ssize(rows) / width),
                      rows.data(), m, factors.data(), work.data(),
                      static_cast<lapack_int>(work.size()));
  for (Index i = 0; i < std::ssize(rows) / width; ++i)
    std::fill_n(&rows[i * width], std::min(i, width), 0.0);
}

Vector decompose_singular(Square& matrix) {
  const Index order = matrix.order();
  const auto n = static_cast<lapack_int>(order);
  Vector values(order), right(order * order), work(order * (5 * order + 8));
  std::vector<lapack_int> integer_work(8 * order);
  const SerialBlas serial;
  const lapack_int failure = LAPACKE_dgesdd_work(
      LAPACK_COL_MAJOR, 'O', n, n, matrix.data(), n, values.data(), nullptr, n, right.data(), n,
      work.data(), static_cast<lapack_int>(work.size()), integer_work.data());
  return failure == 0 ? values : Vector();
}

void PivotedLu::factorise() {
  const SerialBlas serial;
  const auto n = static_cast<lapack_int>(matrix.order());
  pivots.resize(n);
  LAPACKE_dgetrf_work(LAPACK_COL_MAJOR, n, n, matrix.data(), n, pivots.data());
}

void PivotedLu::solve(Span b) const {
  const SerialBlas serial;
  const auto n = static_cast<lapack_int>(matrix.order());
  LAPACKE_dgetrs_work(LAPACK_COL_MAJOR, 'N', n, 1, matrix.data(), n, pivots.data(), b.data(), n);
}

void multiply_by_lower(const Square& matrix, View v, Span product) {
  const SerialBlas serial;
  const auto n = static_cast<blasint>(matrix.order());
  std::ranges::fill(product, 0.0);
  cblas_dsymv(CblasColMajor, CblasLower, n, 1, matrix.data(), n, v.data(), 1, 1, product.data(), 1);
}

}  // namespace proxcubic
