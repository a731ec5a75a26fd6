// A float32 copy of some weighted rows B, for many products with B'B. It is contiguous, and has
// half the bytes to read. Rounding B, unlike rounding B'B, preserves eigenvalues down to 1e-14 of
// the largest.
#pragma once

#include "base/buffer.hpp"
#include "base/thread_pool.hpp"
#include "linalg/rows.hpp"

namespace proxcubic {

class Float32Rows {
 public:
  explicit Float32Rows(ThreadPool& pool) : pool_(pool) {}

  // Row k is the root of weights[k] times: the dense row's entries less their centres, and then a
  // one. The columns' mean squares keep the entries in float32's range; they need not be exact.
  void assign(const Rows& data, Sample sample, View weights, View centres, View squares);
  // product = B'B v. Vectors without an entry for the ones leave those out.
  void apply(View v, Span product);

 private:
  Index parts() const;

  ThreadPool& pool_;
  Buffer<float> entries_;
  std::shared_ptr<const Rows> rows_;
  double largest_weight_ = 0;
  Vector origins_, scales_, roots_, scaled_;
  std::vector<Vector> sums_;  // for each thread
};

}  // namespace proxcubic
