// The vocabulary of the core.
#pragma once

#include <algorithm>
#include <cstdint>
#include <limits>
#include <span>
#include <vector>

namespace proxcubic {

using Index = std::int64_t;
using Vector = std::vector<double>;
using Span = std::span<double>;
using View = std::span<const double>;
using Indices = std::span<const Index>;

inline constexpr double kInfinity = std::numeric_limits<double>::infinity();
inline constexpr double kNaN = std::numeric_limits<double>::quiet_NaN();
inline constexpr double kEpsilon = std::numeric_limits<double>::epsilon();

// Terms of a sum, or rows of a matrix: a range, or a borrowed list.
struct Sample {
  Index first = 0;
  Index size = 0;
  const Index* indices = nullptr;

  static Sample of(Indices list) { return {0, std::ssize(list), list.data()}; }
  Index operator[](Index k) const { return indices != nullptr ? indices[k] : first + k; }
  Sample part(Index offset, Index count) const {
    return indices != nullptr ? Sample{0, count, indices + offset} : Sample{first + offset, count};
  }
};

// A dense square matrix, stored by columns.
class Square {
 public:
  void assign_zero(Index order) {
    entries_.assign(order * order, 0.0);
    order_ = order;
  }
  Index order() const { return order_; }
  double* data() { return entries_.data(); }
  const double* data() const { return entries_.data(); }
  double& operator()(Index i, Index j) { return entries_[j * order_ + i]; }
  double operator()(Index i, Index j) const { return entries_[j * order_ + i]; }
  Span column(Index j) { return Span(entries_).subspan(j * order_, order_); }
  View column(Index j) const { return View(entries_).subspan(j * order_, order_); }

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
  Vector entries_;
};

}  // namespace proxcubic
