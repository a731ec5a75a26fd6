// Copies of a compressed matrix: of some columns, of some rows, or of its transpose.
#pragma once

#include <algorithm>
#include <memory>
#include <numeric>

#include "base/buffer.hpp"
#include "base/costs.hpp"
#include "linalg/sparse_line.hpp"

namespace proxcubic {

template <class T, class Int>
struct OwnArrays {
  OwnArrays(Index height, Index width, Index entries)
      : rows(height), cols(width), values(entries), indices(entries), starts(height + 2) {}

  Compressed<T, Int> arrays() const {
    return {rows, cols, values.data(), starts.data(), indices.data()};
  }

  Index rows, cols;
  Buffer<T> values;
  Buffer<Int> indices;
  std::vector<Int> starts;  // with one to spare
};

template <class T, class Int, Index kBase>
auto copy_of_columns(const SparseLines<T, Int, kBase>& from, Indices columns) {
  std::vector<Int> slots(from.cols, -1);
  for (Index k = 0; k < std::ssize(columns); ++k) slots[columns[k]] = static_cast<Int>(k);
  // Pages that no entry reaches are never touched.
  auto copy =
      std::make_shared<OwnArrays<T, Int>>(from.rows, std::ssize(columns), from.stored() + 1);
  Int end = 0;
  for (Index i = 0; i < from.rows; ++i) {
    // Without a branch: an unwanted entry is overwritten by the next.
    from.each(i, [&end, slot_of = slots.data(), values = copy->values.data(),
                  indices = copy->indices.data()](Index j, T a) {
      const Int slot = slot_of[j];
      values[end] = a;
      indices[end] = slot;
      end += slot >= 0 ? 1 : 0;
    });
    copy->starts[i + 1] = end;
  }
  return copy;
}

// The pool may be null.
template <class T, class Int, Index kBase>
auto copy_of_rows(const SparseLines<T, Int, kBase>& from, Indices rows, ThreadPool* pool) {
  static constexpr Index kRowsAhead = 8;  // that are prefetched
  const Index size = std::ssize(rows);
  auto copy = std::make_shared<OwnArrays<T, Int>>(size, from.cols, 0);
  for (Index k = 0, end = 0; const Index i : rows)
    copy->starts[++k] = static_cast<Int>(end += from.line(i).size);
  copy->values.resize(copy->starts[size]);
  copy->indices.resize(copy->starts[size]);
  const auto copy_rows = [&](Index first, Index end) {
    for (Index k = first; k < end; ++k) {
      __builtin_prefetch(from.starts + rows[std::min(k + 2 * kRowsAhead, end - 1)]);
      from.prefetch(rows[std::min(k + kRowsAhead, end - 1)]);
      const auto row = from.line(rows[k]);
      T* values = copy->values.data() + copy->starts[k];
      Int* indices = copy->indices.data() + copy->starts[k];
      for (Index e = 0; e < row.size; ++e) {
        values[e] = row.values[e];
        indices[e] = row.indices[e] - static_cast<Int>(kBase);
      }
    }
  };
  pool != nullptr ? pool->loop_over(size, costs::kRowOutOfOrder, copy_rows) : copy_rows(0, size);
  return copy;
}

template <class NewInt, class T, class Int, Index kBase>
auto copy_of_transpose(const SparseLines<T, Int, kBase>& from) {
  const Index stored = from.stored();
  auto copy = std::make_shared<OwnArrays<T, NewInt>>(from.cols, from.rows, stored);
  // Counted two places on and filled one place on, which leaves each start where it belongs.
  auto& starts = copy->starts;
  for (Index k = 0; k < stored; ++k) ++starts[from.indices[k] - kBase + 2];
  std::partial_sum(starts.begin(), starts.end(), starts.begin());
  for (Index i = 0; i < from.rows; ++i) {
    from.each(i, [i, next = starts.data() + 1, values = copy->values.data(),
                  indices = copy->indices.data()](Index j, T a) {
      const Index place = next[j]++;
      values[place] = a;
      indices[place] = static_cast<NewInt>(i);
    });
  }
  return copy;
}

}  // namespace proxcubic
