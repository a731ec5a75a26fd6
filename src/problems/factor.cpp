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

// Room for every entry, of which only the pages in use are ever touched.
void start_sparse(Index stored, Factor& out) {
  out.starts.assign(1, 0);
  out.rows.resize(stored + 1);
  out.values.resize(stored + 1);
}

}  // namespace

void ColumnCopier::copy(Indices columns, Factor& out) {
  out.starts.assign(1, 0);
  out.rows.clear();
  if (columns.empty()) return;
  if (!data_.sparse()) return copy_dense_columns(data_, columns, out);
  start_sparse(data_.stored(), out);
  if (parts_.empty()) count_entries();
  sort_entries(columns, out);
}

// Calls visit(part, row, slot, entry) for the selected entries of the wanted rows.
template <class Wanted, class Visit>
void ColumnCopier::each_entry(const Selection& selection, const Wanted& wanted,
                              const Visit& visit) {
  pool_.run(std::ssize(parts_), [&](Index index) {
    Part& part = parts_[index];
    const Sample mine = share(data_.count(), index, std::ssize(parts_));
    for (Index i = mine.first; i < mine.first + mine.size; ++i) {
      if (!wanted(i)) continue;
      const Index size = data_.read(i, selection, part.slots.data(), part.entries.data());
      for (Index e = 0; e < size; ++e) visit(part, i, part.slots[e], part.entries[e]);
    }
  });
}

void ColumnCopier::count_entries() {
  parts_.resize(pool_.parts_for(static_cast<double>(data_.stored())));
  for (Part& part : parts_) {
    part.counts.assign(data_.cols(), 0);
    part.slots.resize(data_.cols() + 1);
    part.entries.resize(data_.cols() + 1);
  }
  each_entry(
      {}, [](Index /*row*/) { return true; },
      [](Part& part, Index /*row*/, Index j, double /*entry*/) { ++part.counts[j]; });
}

// A counting sort by column. Rows of weight zero leave gaps, which are closed afterwards.
void ColumnCopier::sort_entries(Indices columns, Factor& out) {
  slots_.assign(data_.cols(), -1);
  for (Part& part : parts_) part.next.resize(columns.size());
  for (Index k = 0, room = 0; k < std::ssize(columns); ++k) {
    slots_[columns[k]] = k;
    for (Part& part : parts_) part.next[k] = std::exchange(room, room + part.counts[columns[k]]);
  }
  const double* roots = out.roots.data();
  std::int32_t* rows = out.rows.data();
  double* values = out.values.data();
  each_entry(
      {columns, slots_}, [=](Index i) { return roots[i] != 0; },
      [=](Part& part, Index i, Index k, double entry) {
        const Index place = part.next[k]++;
        rows[place] = static_cast<std::int32_t>(i);
        values[place] = entry * roots[i];
      });
  for (Index k = 0, room = 0, end = 0; k < std::ssize(columns); ++k) {
    for (const Part& part : parts_) {
      if (end < room) {
        std::copy(rows + room, rows + part.next[k], rows + end);
        std::copy(values + room, values + part.next[k], values + end);
      }
      end += part.next[k] - room;
      room += part.counts[columns[k]];
    }
    out.starts.push_back(end);
  }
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
