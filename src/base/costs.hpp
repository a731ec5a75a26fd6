// What operations cost, in rough nanoseconds on one core. The library chooses between methods, and
// splits work among threads, by these numbers and never by the clock, so results are reproducible.
#pragma once

#include <algorithm>

#include "base/types.hpp"

namespace proxcubic::costs {

// Thresholds on a whole job.
inline constexpr double kNegligible = 2e4;       // not worth saving
inline constexpr double kLeastForThread = 2e5;   // the least that is given to one thread
inline constexpr double kLeastForFloat32 = 3e5;  // a cheaper Gram matrix is summed in float64
inline constexpr double kLeastForSweeps = 1e7;   // a cheaper sparse factor is computed at once

// For each entry of an array.
inline constexpr double kVectorEntry = 0.5;   // reading or writing a long vector
inline constexpr double kFloat32Entry = 0.2;  // a product with float32 rows and their transpose
inline constexpr double kIndexCheck = 0.2;    // checking a sparse matrix's indices
inline constexpr double kProxJacobian = 5;    // a product with a prox's Jacobian

// For each coordinate, beside one for each entry that it reads.
inline constexpr double kCoordinateUpdate = 20;  // in a sweep of coordinate descent
inline constexpr double kRelaxationUpdate = 15;  // in a sweep of relaxation on a sparse Hessian

// A sparse Cholesky factor, beside one for each multiplication.
inline constexpr double kSparseAssembly = 30;  // for each entry of the matrix
inline constexpr double kSparseAnalysis = 8;   // for each entry of the factor
inline constexpr double kSparseSolve = 3;      // a solve and a product, for each entry of either

// A dense Cholesky factor.
inline double cholesky(Index order) {
  const auto k = static_cast<double>(order);
  return k * k * (1 + k / 90);
}

// Adding a dense row's outer product to a Gram matrix.
inline double dense_gram_row(Index order) {
  const auto k = static_cast<double>(order);
  return 10 + k * (1.2 + k / 85);
}

// The same for a sparse row with so many pairs of entries. Each takes longer as the Gram matrix
// outgrows the cache.
inline double sparse_gram_row(Index order, double pairs) {
  const double size = static_cast<double>(order) / 400;
  return 10 + pairs * std::clamp(size * size, 0.5, 2.5);
}

}  // namespace proxcubic::costs
