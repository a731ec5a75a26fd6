#include "linalg/blas.hpp"

#include <cblas.h>
#include <lapacke.h>

#include <mutex>

// Present when the OpenMP build of OpenBLAS is loaded.
extern "C" [[gnu::weak, gnu::visibility("default")]] int omp_get_max_threads();
extern "C" [[gnu::weak, gnu::visibility("default")]] void omp_set_num_threads(int);

namespace proxcubic {
namespace {

// Up to here, gemm does twice the work of syrk in less time, as it does not pack small operands.
constexpr Index kLargestMultipliedInFull = 48;

// The pthread build has one count for the process, so concurrent solves must agree on who restores
// it. This is empty whenever no BLAS call of ours is running.
struct Loan {
  std::mutex mutex;
  int holders = 0;
  int host_threads = 1;
};

Loan& loan() {
  static Loan shared;
  return shared;
}

bool uses_openmp() {
  return openblas_get_parallel() == OPENBLAS_OPENMP && &omp_set_num_threads != nullptr;
}

}  // namespace

SerialBlas::SerialBlas() {
  if (uses_openmp()) {
    openmp_threads_ = omp_get_max_threads();
    omp_set_num_threads(1);
    return;
  }
  const std::scoped_lock lock(loan().mutex);
  if (loan().holders++ > 0) return;
  loan().host_threads = openblas_get_num_threads();
  if (loan().host_threads > 1) openblas_set_num_threads(1);
}

SerialBlas::~SerialBlas() {
  if (openmp_threads_ > 0) {
    omp_set_num_threads(openmp_threads_);
    return;
  }
  const std::scoped_lock lock(loan().mutex);
  if (--loan().holders == 0 && loan().host_threads > 1) {
    openblas_set_num_threads(loan().host_threads);
  }
}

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

bool factorise_cholesky(Square& matrix) {
  const SerialBlas serial;
  const auto n = static_cast<lapack_int>(matrix.order());
  return n == 0 || LAPACKE_dpotrf_work(LAPACK_COL_MAJOR, 'L', n, matrix.data(), n) == 0;
}

bool factorise_cholesky(Index order, float* matrix) {
  const SerialBlas serial;
  const auto n = static_cast<lapack_int>(order);
  return n == 0 || LAPACKE_spotrf_work(LAPACK_COL_MAJOR, 'L', n, matrix, n) == 0;
}

void solve_cholesky(Index order, const float* lower, float* b) {
  const SerialBlas serial;
  const auto n = static_cast<blasint>(order);
  for (const auto way : {CblasNoTrans, CblasTrans}) {
    cblas_strsv(CblasColMajor, CblasLower, way, CblasNonUnit, n, lower, n, b, 1);
  }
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
