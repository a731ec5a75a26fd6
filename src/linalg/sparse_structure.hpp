// The check of a user's compressed rows.
#pragma once

#include "base/costs.hpp"
#include "base/error.hpp"
#include "base/thread_pool.hpp"
#include "linalg/rows.hpp"

namespace proxcubic {

// True if the row's indices rise, and are all in range.
template <class T, class Int>
bool is_sorted_in_range(const Compressed<T, Int>& arrays, Index row) {
  const auto [rows, cols, values, starts, indices, base] = arrays;
  const Index begin = starts[row] - base, end = starts[row + 1] - base;
  if (begin == end) return true;
  int faults = indices[begin] < base || indices[end - 1] >= cols + base ? 1 : 0;
  for (Index k = begin + 1; k < end; ++k) faults |= indices[k] <= indices[k - 1] ? 1 : 0;
  return faults == 0;
}

// `seen` is empty, or false for each column.
template <class T, class Int>
void check_unsorted(const Compressed<T, Int>& arrays, Index row, std::vector<bool>& seen) {
  const auto [rows, cols, values, starts, indices, base] = arrays;
  const Index begin = starts[row] - base, end = starts[row + 1] - base;
  seen.resize(cols);
  for (Index k = begin; k < end; ++k) {
    require(indices[k] >= base && indices[k] < cols + base, "indices[", k, "] is ", indices[k],
            "; it must be from ", base, " to ", cols + base - 1);
    if (seen[indices[k] - base]) {
      throw BadArgument(text("indices[", k, "] = ", indices[k], " repeats indices[",
                             std::find(indices + begin, indices + k, indices[k]) - indices,
                             "]; add the two values into one entry"));
    }
    seen[indices[k] - base] = true;
  }
  for (Index k = begin; k < end; ++k) seen[indices[k] - base] = false;
}

// Throws BadArgument for the first fault, whatever the number of threads.
template <class T, class Int>
void check_structure(const Compressed<T, Int>& arrays, ThreadPool& pool) {
  const auto [rows, cols, values, starts, indices, base] = arrays;
  require(starts[0] == base, "starts[0] is ", starts[0], "; it must equal base, which is ", base);
  for (Index i = 1; i <= rows; ++i) {
    require(starts[i] >= starts[i - 1], "starts[", i, "] = ", starts[i], " is below starts[", i - 1,
            "] = ", starts[i - 1]);
  }
  require(values != nullptr || starts[rows] == base, "values is NULL");
  require(indices != nullptr || starts[rows] == base, "indices is NULL");

  const Index parts = pool.parts_for(costs::kIndexCheck * static_cast<double>(starts[rows]));
  pool.run(parts, [&arrays, parts](Index part) {
    const Sample mine = share(arrays.rows, part, parts);
    std::vector<bool> seen;
    for (Index k = 0; k < mine.size; ++k) {
      if (!is_sorted_in_range(arrays, mine[k])) check_unsorted(arrays, mine[k], seen);
    }
  });
}

}  // namespace proxcubic
