// A matrix with some zeros, and its Rows in each storage.
#pragma once

#include "linalg/rows.hpp"
#include "support/draws.hpp"

namespace proxcubic {

// T is the type of the entries and Int that of the indices.
template <class T, class Int>
struct Table {
  Table(Index row_count, Index col_count, double density) : rows(row_count), cols(col_count) {
    support::Draws draws(rows + cols);
    entries.resize(rows * cols);
    for (Index i = 0; i < rows; ++i) {
      for (Index k = 0; k < cols; ++k) {
        if (!draws.chance(density)) continue;
        const Index j = i % 2 == 0 ? k : cols - 1 - k;  // every other row is unsorted
        values.push_back(entries[i * cols + j] = static_cast<T>(1 + draws.normal()));
        indices.push_back(static_cast<Int>(j + kBase));
      }
      starts.push_back(static_cast<Int>(indices.size() + kBase));
    }
  }

  double operator()(Index i, Index j) const { return entries[i * cols + j]; }
  std::shared_ptr<const Rows> dense() const {
    return dense_rows(rows, cols, entries.data(), cols, 1);
  }
  std::shared_ptr<const Rows> by_columns() const {
    const auto copy = std::make_shared<std::vector<T>>(entries.size());
    for (Index k = 0; k < rows * cols; ++k) (*copy)[k % cols * rows + k / cols] = entries[k];
    return dense_rows(rows, cols, copy->data(), 1, rows, copy);
  }
  std::shared_ptr<const Rows> sparse() const {
    return sparse_rows(
        Compressed<T, Int>{rows, cols, values.data(), starts.data(), indices.data(), kBase});
  }

  static constexpr Int kBase = sizeof(T) == sizeof(Int) ? 0 : 1;
  Index rows, cols;
  std::vector<T> entries, values;
  std::vector<Int> starts{kBase}, indices;
};

}  // namespace proxcubic
