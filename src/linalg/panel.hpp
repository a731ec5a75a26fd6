// A copy of a few dense rows, for products with several vectors at once.
#pragma once

#include "linalg/buffer.hpp"
#include "linalg/rows.hpp"

namespace proxcubic {

// Vectors lie end to end. The caller holds a SerialBlas.
class Panel {
 public:
  void load(const Rows& rows, Sample sample);

  // z_k = A w_k, for as many vectors as fill z.
  void multiply(View w, Span z) const;
  // g_k += A' r_k, for each vector in r.
  void add_transposed(View r, Span g) const;

 private:
  Index rows_ = 0, cols_ = 0;
  Buffer<double> entries_;
};

}  // namespace proxcubic
