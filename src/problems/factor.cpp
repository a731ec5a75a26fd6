#include "problems/factor.hpp"

namespace proxcubic {
namespace {

void copy_from_rows(const Rows& data, Indices columns, Factor& out) {
  constexpr Index kTile = 8;  // rows at a time, so that each write fills a cache line
  const Index count = std::ssize(columns);
  Buffer<double> tile(kTile * count + 1);
  for (Index top = 0; top < data.count(); top += kTile) {
    const Index height = std::min(kTile, data.count() - top);
    for (Index i = 0; i < height; ++i) data.read(top + i, {columns}, nullptr, &tile[i * count]);
    for (Index k = 0; k < count; ++k) {
      __builtin_prefetch(&out.values[std::min(k + 16, count - 1) * data.count() + top + height - 1],
                         1);
      for (Index i = 0; i < height; ++i) {
        out.values[k * data.count() + top + i] = tile[i * count + k] * out.roots[top + i];
      }
    }
  }
}

// Rows of weight zero are left out.
void copy_sparse_columns(const Rows& transpose, Indices columns, Factor& out) {
  Buffer<Index> places(transpose.cols() + 1);
  Buffer<double> entries(transpose.cols() + 1);
  // Room for every entry, of which only the pages in use are ever touched.
  out.rows.resize(transpose.stored() + 1);
  out.values.resize(transpose.stored() + 1);
  Index end = 0;
  for (const Index j : columns) {
    const Index found = transpose.read(j, {}, places.data(), entries.data());
    for (Index k = 0; k < found; ++k) {
      out.rows[end] = static_cast<std::int32_t>(places[k]);
      out.values[end] = entries[k] * out.roots[places[k]];
      end += out.roots[places[k]] != 0 ? 1 : 0;
    }
    out.starts.push_back(end);
  }
}

}  // namespace

void copy_columns(const Rows& transpose, Indices columns, Factor& out) {
  out.starts.assign(1, 0);
  if (transpose.sparse()) return copy_sparse_columns(transpose, columns, out);
  const Index height = transpose.cols();
  out.rows.clear();
  out.values.clear();
  out.values.resize(columns.size() * height + 1);
  for (Index k = 1; k <= std::ssize(columns); ++k) out.starts.push_back(k * height);
  if (columns.empty()) return;
  if (transpose.by_columns()) return copy_from_rows(*transpose.transposed(), columns, out);
  for (double* column = out.values.data(); const Index j : columns) {
    transpose.read(j, {}, nullptr, column);
    for (Index i = 0; i < height; ++i) *column++ *= out.roots[i];
  }
}

}  // namespace proxcubic
