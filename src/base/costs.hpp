// What operations cost, in rough nanoseconds on one core. The library chooses between methods, and
// splits work among threads, by these numbers and never by the clock, so results are reproducible.
#pragma once

#include <algorithm>

#include "base/types.hpp"

namespace proxcubic::costs {

// Thresholds on a whole job.
inline constexpr double kNegligible = 2e4;        // not worth saving
inline constexpr double kLeastForSampling = 1e5;  // a cheaper pass reads all terms from the start
inline constexpr double kLeastForThread = 2e5;    // the least that is given to one thread
inline constexpr double kLeastForFloat32 = 3e5;   // a cheaper Gram matrix is summed in float64
inline constexpr double kLeastForThinning = 1e6;  // a cheaper pass keeps rows of little curvature
inline constexpr double kLeastForSweeps = 1e7;    // a cheaper sparse factor is computed at once

// For each entry of a data matrix.
inline constexpr double kDenseEntry = 0.35;   // a product with a dense matrix and its transpose
inline constexpr double kSparseEntry = 1.3;   // the same, or a coordinate update, on a sparse one
inline constexpr double kFloat32Entry = 0.2;  // the same on a float32 copy
inline constexpr double kDenseColumnEntry =
    0.6;  // a coordinate update, which reads its column twice
inline constexpr double kClassesOverScalar = 3;  // multiplies that update if it reads probabilities
inline constexpr double kCoxContrast = 1;        // forming an entry of the factor of Cox's Hessian
inline constexpr double kIndexCheck = 0.2;       // checking a sparse matrix's index
inline constexpr double kLeastFitEntry = 10;     // a whole fit, at the least

// For each entry of another array.
inline constexpr double kVectorEntry = 0.5;  // reading or writing a long vector
inline constexpr double kBlockEntry = 0.2;   // one read of a dense block of the Hessian
inline constexpr double kProxJacobian = 5;   // a product with a prox's Jacobian
inline constexpr double kSentEntry = 10;     // sending it to another rank

// For each row or coordinate, beside its entries.
inline constexpr double kLossRow = 6;            // evaluating a loss
inline constexpr double kRowOutOfOrder = 40;     // finding a sparse row in memory
inline constexpr double kCoxRow = 25;            // and what Cox's risk sets add to that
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

// Adding a dense row to a QR factorisation.
inline double qr_row(double width) { return 0.2 * width * width; }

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

// The same for a multinomial Hessian, as one product of all pairs of classes and of columns.
inline double class_gram_row(double class_pairs, double column_pairs) {
  return 1.5 * (class_pairs + column_pairs) + 0.07 * class_pairs * column_pairs;
}

// A callback's cost is unknown. A single function is assumed to be expensive, and a term of a sum
// to cost as much as a short row.
inline double callback_function(double dimension) { return 1e4 + 20 * dimension; }
inline double callback_term(double dimension) { return 20 + std::min(dimension, 1e3); }

}  // namespace proxcubic::costs
