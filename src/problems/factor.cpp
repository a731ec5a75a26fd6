#include "problems/factor.hpp"

#include <utility>

namespace proxcubic {
namespace {

void copy_dense_columns(const Rows& data, Indices columns, Factor& out) {
  constexpr Index kTile = 8;  // rows at a time, so that each write fills a cache line
  const Index count = std::ssize(columns);
  Buffer<double> tile(kTile * count + 1);
  out.values.clear();
  out.values.resize(count * data.count());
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
  for (Index k = 1; k <= count; ++k) out.starts.push_back(k * data.count());
}

// A counting sort of the entries by column. Each thread has its own places for its run of rows.
void sort_sparse_columns(const Rows& data, Indices columns, ThreadPool& pool, Factor& out) {
  const Index count = std::ssize(columns);
  std::vector<Index> slots(data.cols(), -1);
  for (Index k = 0; k < count; ++k) slots[columns[k]] = k;
  const Index parts = pool.parts_for(static_cast<double>(data.stored()));
  std::vector<std::vector<Index>> places(parts, std::vector<Index>(count));
  const auto each_entry = [&](const auto& visit) {
    pool.run(parts, [&](Index part) {
      Buffer<Index> found(count + 1);
      Buffer<double> entries(count + 1);
      Index* next = places[part].data();
      const Sample mine = share(data.count(), part, parts);
      for (Index i = mine.first; i < mine.first + mine.size; ++i) {
        const double root = out.roots[i];
        if (root == 0) continue;
        const Index size = data.read(i, {columns, slots}, found.data(), entries.data());
        for (Index e = 0; e < size; ++e) visit(next[found[e]]++, i, entries[e] * root);
      }
    });
  };
  each_entry([](Index /*place*/, Index /*row*/, double /*value*/) {});
  Index end = 0;
  for (Index k = 0; k < count; ++k) {
    for (auto& next : places) end += std::exchange(next[k], end);
    out.starts.push_back(end);
  }
  each_entry(
      [rows = out.rows.data(), values = out.values.data()](Index place, Index i, double value) {
        rows[place] = static_cast<std::int32_t>(i);
        values[place] = value;
      });
}

// Room for every entry, of which only the pages in use are ever touched.
void start_sparse(Index stored, Factor& out) {
  out.starts.assign(1, 0);
  out.rows.resize(stored + 1);
  out.values.resize(stored + 1);
}

}  // namespace

void copy_columns(const Rows& data, Indices columns, ThreadPool& pool, Factor& out) {
  out.starts.assign(1, 0);
  out.rows.clear();
  if (columns.empty()) return;
  if (!data.sparse()) return copy_dense_columns(data, columns, out);
  start_sparse(data.stored(), out);
  sort_sparse_columns(data, columns, pool, out);
}

void copy_columns_of_transpose(const Rows& transpose, Indices columns, Factor& out) {
  Buffer<Index> places(transpose.cols() + 1);
  Buffer<double> entries(transpose.cols() + 1);
  start_sparse(transpose.stored(), out);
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

}  // namespace proxcubic
