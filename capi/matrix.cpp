#include <cmath>
#include <system_error>

#include "base/platform.hpp"
#include "linalg/sparse_structure.hpp"
#include "problem_handle.hpp"

namespace proxcubic {
namespace {

// Calls make(values, pool) with the pointer's true type, and checks the entries.
template <class Make>
pxc_matrix with_values(std::int32_t type, const void* values, Index entries, const Make& make) {
  constexpr Index kLeastEntriesForThreads = 1 << 21;
  require(type == PXC_FLOAT64 || type == PXC_FLOAT32, "type is ", type,
          "; it must be PXC_FLOAT64 or PXC_FLOAT32");
  const auto on_threads = [&](Index threads) -> pxc_matrix {
    ThreadPool pool(threads);
    return {Matrix::of_user(type == PXC_FLOAT64 ? make(static_cast<const double*>(values), pool)
                                                : make(static_cast<const float*>(values), pool),
                            &pool)};
  };
  try {
    return on_threads(entries < kLeastEntriesForThreads ? 1 : default_thread_count());
  } catch (const std::system_error&) {  // no thread could be started, and none is needed
    return on_threads(1);
  }
}

// The matrix of an empty shard. No array of the caller's is read.
pxc_matrix without_rows(Index cols) {
  static constexpr Index kStart = 0;
  return {
      std::make_shared<Matrix>(sparse_rows(Compressed<double, Index>{0, cols, nullptr, &kStart}))};
}

pxc_matrix sparse(bool by_columns, Index rows, Index cols, std::int32_t type, const void* values,
                  std::int32_t index_type, const void* starts, const void* indices, Index base) {
  require_size("rows", rows, 0);
  require_size("cols", cols);
  if (rows == 0) return without_rows(cols);
  require(index_type == PXC_INT32 || index_type == PXC_INT64, "index_type is ", index_type,
          "; it must be PXC_INT32 or PXC_INT64");
  require(starts != nullptr, "starts is NULL");
  require(base == 0 || base == 1, "base is ", base, "; it must be 0 or 1");
  if (by_columns) std::swap(rows, cols);
  const Index entries = index_type == PXC_INT32 ? static_cast<const std::int32_t*>(starts)[rows]
                                                : static_cast<const std::int64_t*>(starts)[rows];
  return with_values(type, values, entries, [&]<class T>(const T* typed, ThreadPool& pool) {
    const auto with_indices = [&]<class Int>(const Int* typed_starts) {
      const Compressed<T, Int> arrays{
          rows, cols, typed, typed_starts, static_cast<const Int*>(indices), base};
      check_structure(arrays, pool);
      return sparse_rows(arrays);
    };
    const auto lines = index_type == PXC_INT32
                           ? with_indices(static_cast<const std::int32_t*>(starts))
                           : with_indices(static_cast<const std::int64_t*>(starts));
    return by_columns ? lines->transposed() : lines;
  });
}

pxc_matrix dense(Index rows, Index cols, std::int32_t type, const void* values, Index row_stride,
                 Index col_stride) {
  require_size("rows", rows, 0);
  require_size("cols", cols);
  if (rows == 0) return without_rows(cols);
  require(values != nullptr, "values is NULL");
  require(rows <= kLargestSize / cols, "rows times cols overflows: ", rows, " x ", cols);
  const auto extent = [](Index count, Index stride) {
    return static_cast<double>(count - 1) * std::abs(static_cast<double>(stride));
  };
  require(extent(rows, row_stride) + extent(cols, col_stride) <= static_cast<double>(kLargestSize),
          "row_stride ", row_stride, " and col_stride ", col_stride, " overflow the address space");
  return with_values(type, values, rows * cols, [&](const auto* typed, ThreadPool& /*pool*/) {
    return dense_rows(rows, cols, typed, row_stride, col_stride);
  });
}

}  // namespace
}  // namespace proxcubic

pxc_error pxc_matrix_create_dense(int64_t rows, int64_t cols, int32_t type, const void* values,
                                  int64_t row_stride, int64_t col_stride, pxc_matrix** out) {
  return proxcubic::create(
      out, [&] { return proxcubic::dense(rows, cols, type, values, row_stride, col_stride); });
}

pxc_error pxc_matrix_create_csr(int64_t rows, int64_t cols, int32_t type, const void* values,
                                int32_t index_type, const void* starts, const void* indices,
                                int32_t base, pxc_matrix** out) {
  return proxcubic::create(out, [&] {
    return proxcubic::sparse(false, rows, cols, type, values, index_type, starts, indices, base);
  });
}

pxc_error pxc_matrix_create_csc(int64_t rows, int64_t cols, int32_t type, const void* values,
                                int32_t index_type, const void* starts, const void* indices,
                                int32_t base, pxc_matrix** out) {
  return proxcubic::create(out, [&] {
    return proxcubic::sparse(true, rows, cols, type, values, index_type, starts, indices, base);
  });
}

void pxc_matrix_destroy(pxc_matrix* matrix) { proxcubic::destroy(matrix); }
