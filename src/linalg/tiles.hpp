// Products that are too small for BLAS, with their sums in registers.
#pragma once

#include <memory>
#include <utility>

#include "base/types.hpp"

namespace proxcubic::simd {

// As add_outer_products() in blas.hpp, for an order in this range.
inline constexpr std::pair<Index, Index> kSmallOrders{8, 64};
void add_small_gram(Index order, Index count, const double* panel, double* gram);

// Vectors of one length that each start a cache line. They are zero at first.
class AlignedVectors {
 public:
  AlignedVectors(Index count, Index length);
  Span vector(Index k) const { return {first_ + k * pitch_, static_cast<std::size_t>(length_)}; }

 private:
  Index length_, pitch_;
  std::unique_ptr<Vector> entries_;
  double* first_;
};
// out_k = x . vector k, and vector k += scales_k x. Each reads x once for several vectors.
void dots(View x, const AlignedVectors& vectors, Span out);
void add_multiples(View scales, View x, AlignedVectors& vectors);

}  // namespace proxcubic::simd
