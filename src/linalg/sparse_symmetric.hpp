// A sparse symmetric matrix by compressed rows, with both triangles and all of the diagonal.
#pragma once

#include "linalg/square.hpp"

namespace proxcubic {

class SparsePattern {
 public:
  using Column = std::int32_t;
  static constexpr Index kLargestOrder = std::numeric_limits<Column>::max();

  // Holds (rows[k], cols[k]) and its mirror image for each k. Pairs may repeat.
  SparsePattern(Index order, Indices rows, Indices cols);

  Index order() const { return std::ssize(starts_) - 1; }
  Index size() const { return std::ssize(columns_); }
  // Row i's columns, in rising order, and the place of its first entry among all.
  std::span<const Column> row(Index i) const {
    return std::span(columns_).subspan(starts_[i], starts_[i + 1] - starts_[i]);
  }
  Index start(Index i) const { return starts_[i]; }
  // The place of an entry that is in the pattern.
  Index place(Index i, Index j) const {
    return starts_[i] + (std::ranges::lower_bound(row(i), j) - row(i).begin());
  }

  bool operator==(const SparsePattern& other) const = default;

 private:
  std::vector<Index> starts_;
  std::vector<Column> columns_;
};

class SparseSymmetric {
 public:
  // All zero. Borrows the pattern.
  explicit SparseSymmetric(const SparsePattern& pattern)
      : pattern_(pattern), entries_(pattern.size()) {}

  const SparsePattern& pattern() const { return pattern_; }
  Index order() const { return pattern_.order(); }
  // By their places in the pattern.
  Span entries() { return entries_; }
  View row(Index i) const {
    return View(entries_).subspan(pattern_.start(i), pattern_.row(i).size());
  }
  // Copies the lower triangle to the upper.
  void mirror_lower();

  double row_times(Index i, View v) const {
    const auto columns = pattern_.row(i);
    const View entries = row(i);
    double total = 0;
    for (std::size_t k = 0; k < columns.size(); ++k) total += entries[k] * v[columns[k]];
    return total;
  }
  void multiply(View v, Span product) const;
  void diagonal(Span out) const;
  // The rows and columns at sorted coordinates.
  void block(Indices coordinates, Square& out) const;

 private:
  const SparsePattern& pattern_;
  Vector entries_;
};

}  // namespace proxcubic
