// A matrix by compressed rows that owns its entries, and is built one row at a time.
#pragma once

#include <cmath>

#include "base/types.hpp"

namespace proxcubic {

class SparseMatrix {
 public:
  struct Entry {
    Index column;
    double value;
  };

  // Adds to the row that is being built. A zero is left out.
  void add(Index column, double value) {
    if (value != 0) entries_.push_back({column, value});
  }
  void end_row() { starts_.push_back(size()); }

  Index rows() const { return std::ssize(starts_) - 1; }
  Index size() const { return std::ssize(entries_); }
  std::span<const Entry> row(Index i) const {
    return std::span(entries_).subspan(starts_[i], starts_[i + 1] - starts_[i]);
  }

  double row_times(Index i, View x) const {
    double total = 0;
    for (const auto& [j, value] : row(i)) total += value * x[j];
    return total;
  }
  // The sum of that product's terms without their signs, which bounds its rounding error.
  double row_times_absolute(Index i, View x) const {
    double total = 0;
    for (const auto& [j, value] : row(i)) total += std::abs(value * x[j]);
    return total;
  }
  void multiply(View x, Span z) const {
    for (Index i = 0; i < rows(); ++i) z[i] = row_times(i, x);
  }

  // sum += A' y, and likewise without signs.
  void add_transposed(View y, Span sum) const {
    for (Index i = 0; i < rows(); ++i) {
      if (y[i] == 0) continue;
      for (const auto& [j, value] : row(i)) sum[j] += value * y[i];
    }
  }
  void add_transposed_absolute(View y, Span sum) const {
    for (Index i = 0; i < rows(); ++i) {
      for (const auto& [j, value] : row(i)) sum[j] += std::abs(value * y[i]);
    }
  }

 private:
  std::vector<Index> starts_{0};
  std::vector<Entry> entries_;
};

}  // namespace proxcubic
