// One matrix in every storage that the library takes.
#pragma once

#include <utility>

#include "support/api.hpp"

namespace support {

enum class Order : std::uint8_t { kRows, kColumns, kPadded, kStrided, kReversed, kCsr, kCsc };

struct Layout {
  Order order = Order::kRows;
  bool single = false;  // float32
  // Sparse orders only.
  bool wide_indices = false;
  bool one_based = false;
  bool unsorted = false;

  static constexpr Index kCount = 26;
  static Layout number(Index k) {
    const bool single = k % 2 == 1;
    if (k < 10) return {static_cast<Order>(k / 2), single};
    const Index bits = (k - 10) / 2;
    return {bits < 4 ? Order::kCsr : Order::kCsc, single, (bits & 1) != 0, (bits & 2) != 0,
            bits % 3 == 1};
  }
};

// Owns the arrays that its matrix borrows.
class Stored {
 public:
  Stored(const Vector& by_rows, Index cols, Layout layout)
      : rows_(std::ssize(by_rows) / cols), cols_(cols), layout_(layout) {
    matrix_ = layout.order >= Order::kCsr ? sparse(by_rows) : dense(by_rows);
  }
  const pxc_matrix* get() const { return matrix_.get(); }

 private:
  std::int32_t type() const { return layout_.single ? PXC_FLOAT32 : PXC_FLOAT64; }
  const void* values(Index first) {
    if (!layout_.single) return doubles_.data() + first;
    floats_.assign(doubles_.begin(), doubles_.end());
    return floats_.data() + first;
  }

  std::pair<Index, Index> strides() const {
    if (layout_.order == Order::kColumns) return {1, rows_};
    if (layout_.order == Order::kPadded) return {cols_ + 3, 1};
    if (layout_.order == Order::kStrided) return {2, 2 * rows_ + 1};
    if (layout_.order == Order::kReversed) return {-cols_, -1};
    return {cols_, 1};
  }

  Matrix dense(const Vector& by_rows) {
    const auto [down, across] = strides();
    const Index extent = std::abs((rows_ - 1) * down + (cols_ - 1) * across);
    const Index first = down < 0 ? extent : 0;
    doubles_.assign(extent + 1, kNaN);  // so that reading a gap shows
    for (Index k = 0; k < rows_ * cols_; ++k) {
      doubles_[first + k / cols_ * down + k % cols_ * across] = by_rows[k];
    }
    return create<Matrix>(pxc_matrix_create_dense, rows_, cols_, type(), values(first), down,
                          across);
  }

  Matrix sparse(const Vector& by_rows) {
    const bool csr = layout_.order == Order::kCsr;
    const Index length = csr ? cols_ : rows_;
    const std::int32_t base = layout_.one_based ? 1 : 0;
    starts_ = {base};
    for (Index line = 0; line < (csr ? rows_ : cols_); ++line) {
      for (Index k = 0; k < length; ++k) {
        const Index place = layout_.unsorted ? length - 1 - k : k;
        const double entry = by_rows[csr ? line * cols_ + place : place * cols_ + line];
        if (entry == 0) continue;
        doubles_.push_back(entry);
        indices_.push_back(place + base);
      }
      starts_.push_back(std::ssize(indices_) + base);
    }
    const auto make = [&](std::int32_t index_type, const void* starts, const void* indices) {
      return create<Matrix>(csr ? pxc_matrix_create_csr : pxc_matrix_create_csc, rows_, cols_,
                            type(), values(0), index_type, starts, indices, base);
    };
    if (layout_.wide_indices) return make(PXC_INT64, starts_.data(), indices_.data());
    short_starts_.assign(starts_.begin(), starts_.end());
    short_indices_.assign(indices_.begin(), indices_.end());
    return make(PXC_INT32, short_starts_.data(), short_indices_.data());
  }

  Index rows_, cols_;
  Layout layout_;
  Vector doubles_;
  std::vector<float> floats_;
  std::vector<Index> starts_, indices_;
  std::vector<std::int32_t> short_starts_, short_indices_;
  Matrix matrix_;
};

}  // namespace support
