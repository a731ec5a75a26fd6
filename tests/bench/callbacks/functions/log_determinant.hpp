#pragma once

#include <cblas.h>
#include <lapacke.h>

#include <cmath>

#include "function.hpp"

// -log det M, where M is the sum of x[i] a_i a_i'.
class LogDeterminant final : public Function {
 public:
  // The vectors a_i have `order` entries each, and lie end to end.
  LogDeterminant(int order, Vector vectors)
      : order_(order), count_(std::ssize(vectors) / order), vectors_(std::move(vectors)) {}

  double move_to(View x) override {
    Vector factor = moments(vectors_, x);
    whitened_ = vectors_;
    if (LAPACKE_dpotrf(LAPACK_COL_MAJOR, 'L', order_, factor.data(), order_) != 0) return kInfinity;
    cblas_dtrsm(CblasColMajor, CblasLeft, CblasLower, CblasNoTrans, CblasNonUnit, order_, count_, 1,
                factor.data(), order_, whitened_.data(), order_);
    double sum = 0;
    for (Index j = 0; j < order_; ++j) sum += std::log(factor[j * order_ + j]);
    return -2 * sum;
  }

  void add_gradient(Span gradient) const override {
    for (Index i = 0; i < count_; ++i) gradient[i] -= dot_whitened(i, &whitened_[i * order_]);
  }

  // Entry (i, k) of the Hessian is (w_i . w_k)^2.
  void add_product(View v, Span product) const override {
    const Vector middle = moments(whitened_, v);
    Vector images(whitened_.size());
    cblas_dsymm(CblasColMajor, CblasLeft, CblasLower, order_, count_, 1, middle.data(), order_,
                whitened_.data(), order_, 0, images.data(), order_);
    for (Index i = 0; i < count_; ++i) product[i] += dot_whitened(i, &images[i * order_]);
  }

 private:
  // The lower triangle of the weighted sum of the vectors' outer products.
  Vector moments(const Vector& vectors, View weights) const {
    Vector sum(order_ * order_);
    for (Index i = 0; i < count_; ++i) {
      cblas_dsyr(CblasColMajor, CblasLower, order_, weights[i], &vectors[i * order_], 1, sum.data(),
                 order_);
    }
    return sum;
  }

  double dot_whitened(Index i, const double* other) const {
    return cblas_ddot(order_, &whitened_[i * order_], 1, other, 1);
  }

  int order_, count_;
  Vector vectors_;
  Vector whitened_;  // w_i, which solves L w_i = a_i where M = L L'
};
