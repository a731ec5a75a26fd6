// Products of a sparse row with several vectors that are interleaved, so that all their entries for
// one column lie together.
#pragma once

#include "linalg/sparse_line.hpp"

namespace proxcubic::simd {

using WideLine = SparseLine<double, Index>;

// dots_c = line . vector c, and vector c += scales_c line.
void interleaved_dots(const WideLine& line, const double* vectors, Span dots);
void add_to_interleaved(const WideLine& line, View scales, double* vectors);

}  // namespace proxcubic::simd
