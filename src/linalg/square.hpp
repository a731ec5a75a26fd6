// A dense square matrix, stored by columns.
#pragma once

#include "base/buffer.hpp"

namespace proxcubic {

class Square {
 public:
  void assign_zero(Index order) {
    entries_.assign(order * order, 0.0);
    order_ = order;
  }
  // Keeps the entries if the order stays, and else zeroes them.
  void resize(Index order) {
    if (order != order_) assign_zero(order);
  }
  bool operator==(const Square& other) const = default;
  Index order() const { return order_; }
  double* data() { return entries_.data(); }
  const double* data() const { return entries_.data(); }
  double& operator()(Index i, Index j) { return entries_[j * order_ + i]; }
  double operator()(Index i, Index j) const { return entries_[j * order_ + i]; }
  Span column(Index j) { return Span(entries_).subspan(j * order_, order_); }
  View column(Index j) const { return View(entries_).subspan(j * order_, order_); }

  void transpose() {
    for (Index j = 0; j < order_; ++j) {
      for (Index i = 0; i < j; ++i) std::swap((*this)(i, j), (*this)(j, i));
    }
  }

  // Copies the lower triangle to the upper, in tiles that stay in the cache.
  void mirror_lower() {
    constexpr Index kTile = 16;
    for (Index left = 0; left < order_; left += kTile) {
      for (Index i = left + 1; i < order_; ++i) {
        for (Index j = left; j < std::min(i, left + kTile); ++j) (*this)(j, i) = (*this)(i, j);
      }
    }
  }

 private:
  Index order_ = 0;
  Buffer<double> entries_;
};

}  // namespace proxcubic
