#include "problems/factor.hpp"

namespace proxcubic {
namespace {

void copy_from_rows(const Rows& data, Sample rows, Indices columns, Factor& out) {
  constexpr Index kTile = 8;  // rows at a time, so that each write fills a cache line
  const Index count = std::ssize(columns);
  Buffer<double> tile(kTile * count + 1);
  for (Index top = 0; top < rows.size; top += kTile) {
    const Index height = std::min(kTile, rows.size - top);
    for (Index i = 0; i < height; ++i)
      data.read(rows[top + i], {columns}, nullptr, &tile[i * count]);
    for (Index k = 0; k < count; ++k) {
      __builtin_prefetch(&out.values[std::min(k + 16, count - 1) * rows.size + top + height - 1],
                         1);
      for (Index i = 0; i < height; ++i) {
        out.values[k * rows.size + top + i] =
            (tile[i * count + k] - out.centres[k]) * out.roots[top + i];
      }
    }
  }
}

void copy_from_columns(const Rows& transpose, Sample rows, Indices columns, Factor& out) {
  Buffer<double> entries(transpose.cols() + 1);
  for (Index k = 0; k < std::ssize(columns); ++k) {
    transpose.read(columns[k], {}, nullptr, entries.data());
    for (Index i = 0; i < rows.size; ++i)
      out.values[k * rows.size + i] = (entries[rows[i]] - out.centres[k]) * out.roots[i];
  }
}

}  // namespace

void copy_sparse_columns(const Rows& transpose, Indices columns, Factor& out) {
  // Room for every entry, of which only the pages in use are ever touched.
  out.rows.resize(transpose.stored() + 1);
  out.values.resize(transpose.stored() + 1);
  out.starts.assign(1, 0);
  Index end = 0;
  for (const Index j : columns) {
    end += transpose.read_scaled(j, out.roots, &out.rows[end], &out.values[end]);
    out.starts.push_back(end);
  }
  out.starts.resize(out.centres.size() + 1, end);
}

void copy_dense_columns(const Rows& data, Sample rows, Indices columns, Factor& out) {
  const Index count = std::ssize(out.centres);
  out.rows.clear();
  out.values.clear();
  out.values.resize(count * rows.size + 1);
  out.starts.clear();
  for (Index k = 0; k <= count; ++k) out.starts.push_back(k * rows.size);
  if (!columns.empty() && rows.size > 0) {
    data.by_columns() ? copy_from_columns(*data.transposed(), rows, columns, out)
                      : copy_from_rows(data, rows, columns, out);
  }
  for (Index k = std::ssize(columns); k < count; ++k) {
    for (Index i = 0; i < rows.size; ++i)
      out.values[k * rows.size + i] = -out.centres[k] * out.roots[i];
  }
  std::ranges::fill(out.centres, 0.0);
}

}  // namespace proxcubic
