#include <algorithm>
#include <array>

#include "base/buffer.hpp"
#include "linalg/interleaved.hpp"
#include "linalg/sparse_columns.hpp"
#include "linalg/sparse_copies.hpp"
#include "linalg/vectors.hpp"

namespace proxcubic {
namespace {

template <class T, class Int, Index kBase>
class SparseRows final : public Rows,
                         public std::enable_shared_from_this<SparseRows<T, Int, kBase>> {
 public:
  explicit SparseRows(const Compressed<T, Int>& arrays, std::shared_ptr<const void> owner = {})
      : Rows({arrays.rows, arrays.cols, arrays.starts[arrays.rows] - kBase, true}),
        lines_{arrays},
        owner_(std::move(owner)) {}

  void multiply(Sample sample, View w, Span z) const override {
    const auto dot = [w](const Line& row) { return row.dot(w.data()); };
    in_pieces(sample, [&](Index k, Sample some, const Piece& piece) {
      if (piece.starts.empty()) return reduce(some, z.subspan(k), dot);
      std::array<double, kEntriesOfPiece + simd::kRunStride> terms;
      const Index size = piece.starts.back();
#pragma GCC unroll 4
      for (Index e = 0; e < size; ++e) terms[e] = piece.values[e] * w[piece.indices[e] - kBase];
      std::fill_n(&terms[size], simd::kRunStride, 0.0);
      simd::sum_runs(terms, piece.starts, z.subspan(k));
    });
  }

  void multiply_squares(Sample sample, View w, Span z) const override {
    reduce(sample, z, [w](const Line& row) {
      return row.sum([w](Index j, double a) { return a * w[j] * a; });
    });
  }

  void add_transposed(Sample sample, View r, Span g) const override {
    in_pieces(sample, [&](Index first, Sample some, const Piece& piece) {
      if (piece.starts.empty()) return scatter(some, r.subspan(first), g);
      std::array<double, kEntriesOfPiece + simd::kRunStride> factors;
      simd::fill_runs(r.subspan(first), piece.starts, factors);
#pragma GCC unroll 4
      for (Index e = 0, size = piece.starts.back(); e < size; ++e)
        g[piece.indices[e] - kBase] += factors[e] * piece.values[e];
    });
  }

  double dot(Index i, View w) const override { return line(i).dot(w.data()); }
  void add_row(Index i, double r, Span g) const override { line(i).add_to(r, g.data()); }

  void multiply_several(Sample sample, Index vectors, View w, Span z) const override {
    Widened row(*this, vectors);
    for (Index k = 0; k < sample.size; ++k) {
      simd::interleaved_dots(row.read(sample[k]), w.data(), row.by_vector);
      for (Index c = 0; c < vectors; ++c) z[c * sample.size + k] = row.by_vector[c];
    }
  }

  void add_transposed_several(Sample sample, Index vectors, View r, Span g) const override {
    Widened row(*this, vectors);
    for (Index k = 0; k < sample.size; ++k) {
      for (Index c = 0; c < vectors; ++c) row.by_vector[c] = r[c * sample.size + k];
      simd::add_to_interleaved(row.read(sample[k]), row.by_vector, g.data());
    }
  }

  void prefetch(Index i) const override { lines_.prefetch(i); }

  void add_moments(Sample lines, View weights, Span sums, Span squares) const override {
    for (Index i = lines.first; i < lines.first + lines.size; ++i) {
      lines_.each(i, [=, weight = weights.empty() ? 1 : weights[i]](Index j, double a) {
        sums[j] += weight * a;
        squares[j] += weight * a * a;
      });
    }
  }

  Index read(Index i, const Selection& selection, Index* slots, double* values) const override {
    const Index first = lines_.starts[i] - kBase;
    const Index size = lines_.starts[i + 1] - kBase - first;
    const Int* indices = lines_.indices + first;
    const T* entries = lines_.values + first;
    if (selection.slots.empty()) {
      for (Index k = 0; k < size; ++k) slots[k] = indices[k] - kBase;
      std::copy_n(entries, size, values);
      return size;
    }
    // Slots are looked up first, so that the stores do not wait for cache misses.
    constexpr Index kRun = 64;
    std::array<Index, kRun> run;
    Index found = 0;
    for (Index done = 0; done < size; done += kRun) {
      const Index count = std::min(kRun, size - done);
      for (Index k = 0; k < count; ++k) run[k] = selection.slots[indices[done + k] - kBase];
      for (Index k = 0; k < count; ++k) {
        // Without a branch: an unwanted entry is overwritten by the next.
        slots[found] = run[k];
        values[found] = entries[done + k];
        found += run[k] >= 0 ? 1 : 0;
      }
    }
    return found;
  }

  Index read_scaled(Index i, View scales, std::int32_t* columns, double* values) const override {
    Index found = 0;
    lines_.each(i, [&](Index j, double a) {
      const double scale = scales[j];
      columns[found] = static_cast<std::int32_t>(j);
      values[found] = a * scale;
      found += scale != 0 ? 1 : 0;
    });
    return found;
  }

  void fill_panel(Sample sample, const PanelLayout& layout, float* panel) const override {
    fill(sample, layout, panel);
  }
  void fill_panel(Sample sample, const PanelLayout& layout, double* panel) const override {
    fill(sample, layout, panel);
  }

  std::shared_ptr<const Rows> transposed() const override {
    return std::make_shared<SparseColumns<SparseRows>>(this->shared_from_this());
  }

  std::shared_ptr<const Rows> selected(Indices columns) const override {
    return rows_of(copy_of_columns(lines_, columns));
  }

  std::shared_ptr<const Rows> reordered(Indices rows, ThreadPool& pool) const override {
    return selected_rows(rows, &pool);
  }

  // The next four serve SparseColumns, whose columns these rows are.

  // As add_transposed() on all rows, for an r that may be mostly zeros.
  void add_combination(View r, Span g) const {
    if (2 * count_nonzeros(r.first(count())) > count()) return add_transposed({0, count()}, r, g);
    for (Index i = 0; i < count(); ++i) {
      if (r[i] != 0) scatter({i, 1}, r.subspan(i), g);
    }
  }

  void add_row_moments(Sample lines, View weights, Span sums, Span squares) const {
    for (Index i = lines.first; i < lines.first + lines.size; ++i) {
      const Line row = line(i);
      if (weights.empty()) {
        sums[i] += row.sum([](Index /*j*/, double a) { return a; });
        squares[i] += row.sum([](Index /*j*/, double a) { return a * a; });
      } else {
        sums[i] += row.dot(weights.data());
        squares[i] += row.sum([weights](Index j, double a) { return weights[j] * a * a; });
      }
    }
  }

  std::shared_ptr<const Rows> selected_rows(Indices rows, ThreadPool* pool = nullptr) const {
    return rows_of(copy_of_rows(lines_, rows, pool));
  }

  std::shared_ptr<const Rows> transposed_copy() const {
    if (std::max(count(), stored()) < std::numeric_limits<std::int32_t>::max()) {
      return transposed_with<std::int32_t>();
    }
    return transposed_with<std::int64_t>();
  }

  std::shared_ptr<const Rows> shifted(View shifts, View noise) const override {
    auto kept = std::make_shared<std::pair<Buffer<T>, std::shared_ptr<const void>>>(
        Buffer<T>(stored()), owner_);
    for (Index k = 0; k < stored(); ++k) {
      const Index j = lines_.indices[k] - kBase;
      kept->first[k] = shifted_entry(lines_.values[k], shifts[j], noise[j]);
    }
    Compressed<T, Int> arrays = lines_;
    arrays.values = kept->first.data();
    return std::make_shared<SparseRows>(arrays, kept);
  }

  std::shared_ptr<const Rows> densified() const {
    auto copy = std::make_shared<Buffer<T>>(count() * cols());
    for (Index i = 0; i < count(); ++i) {
      T* row = copy->data() + i * cols();
      std::fill_n(row, cols(), T{0});
      lines_.each(i, [row](Index j, T a) { row[j] = a; });
    }
    return dense_rows(count(), cols(), copy->data(), cols(), 1, copy);
  }

 private:
  static constexpr Index kRowsOfPiece = 64, kEntriesOfPiece = 2048;

  using Line = SparseLine<T, Int, kBase>;
  Line line(Index i) const { return lines_.line(i); }

  static std::shared_ptr<const Rows> rows_of(const std::shared_ptr<OwnArrays<T, Int>>& copy) {
    return sparse_rows(copy->arrays(), copy);
  }

  // One row at a time in the widest types, and a number for each of several vectors.
  struct Widened {
    Widened(const SparseRows& all, Index vectors) : rows(all), by_vector(vectors) {}
    simd::WideLine read(Index i) {
      const std::size_t size = std::max<std::size_t>(rows.line(i).size, values.size());
      indices.resize(size);
      values.resize(size);
      return {values.data(), indices.data(), rows.read(i, {}, indices.data(), values.data())};
    }

    const SparseRows& rows;
    Vector by_vector, values;
    std::vector<Index> indices;
  };

  // Consecutive rows whose entries are taken in one loop, or if there are no starts, row by row.
  struct Piece {
    std::span<const std::int32_t> starts;
    const T* values = nullptr;
    const Int* indices = nullptr;
  };

  // True if the rows are short and most differ in length from the one before.
  bool is_ragged() const {
    constexpr Index kRowsProbed = 256;
    const Index probes = std::min(count(), kRowsProbed) - 1;
    const Int* starts = lines_.starts + (count() - probes) / 2;
    Index changes = 0;
    for (Index i = 1; i < probes; ++i)
      changes += starts[i + 1] - starts[i] != starts[i] - starts[i - 1] ? 1 : 0;
    return 2 * changes > probes && stored() < simd::kRunStride * count();
  }

  // Calls visit(k, rows, piece) for pieces of the sample that start at its place k.
  template <class Visit>
  void in_pieces(Sample sample, const Visit& visit) const {
    if (!ragged_ || sample.indices != nullptr) return visit(0, sample, {});
    std::array<std::int32_t, kRowsOfPiece + 1> starts;
    for (Index k = 0; k < sample.size; k += kRowsOfPiece) {
      const Sample some = sample.part(k, std::min(kRowsOfPiece, sample.size - k));
      const Int* given = lines_.starts + some.first;
      if (given[some.size] - given[0] > kEntriesOfPiece) {
        visit(k, some, {});
        continue;
      }
      for (Index i = 0; i <= some.size; ++i)
        starts[i] = static_cast<std::int32_t>(given[i] - given[0]);
      const Index first = given[0] - kBase;
      visit(
          k, some,
          {std::span(starts).first(some.size + 1), lines_.values + first, lines_.indices + first});
    }
  }

  void scatter(Sample sample, View r, Span g) const {
    for (Index k = 0; k < sample.size; ++k) line(sample[k]).add_to(r[k], g.data());
  }

  template <class Out>
  void fill(Sample sample, const PanelLayout& layout, Out* panel) const {
    const View origins = layout.origins, scales = layout.scales;
    const Index width = std::ssize(origins) - 1;
    for (Index k = 0; k < sample.size; ++k, panel += width + 1) {
      prefetch(sample[std::min(k + 4, sample.size - 1)]);
      const double root = layout.roots[k];
      for (Index j = 0; j < width; ++j) panel[j] = static_cast<Out>(-origins[j] * scales[j] * root);
      lines_.each(sample[k], [&](Index column, double a) {
        // Without a branch: an unwanted entry goes where the one will be.
        const Index slot = layout.selection.slots[column];
        const Index j = slot >= 0 ? slot : width;
        panel[j] = static_cast<Out>((a - origins[j]) * scales[j] * root);
      });
      panel[width] = static_cast<Out>(root);
    }
  }

  template <class OfRow>
  void reduce(Sample sample, Span z, const OfRow& of_row) const {
    // Drawn rows are sorted, so the hardware prefetches long ones by itself.
    const bool prefetches = sample.indices != nullptr && stored() < 64 * count();
    for (Index i = 0; i < sample.size; ++i) {
      if (prefetches && i + 4 < sample.size) prefetch(sample[i + 4]);
      z[i] = of_row(line(sample[i]));
    }
  }

  template <class NewInt>
  std::shared_ptr<const Rows> transposed_with() const {
    const auto copy = copy_of_transpose<NewInt>(lines_);
    return std::make_shared<SparseRows<T, NewInt, 0>>(copy->arrays(), copy);
  }

  SparseLines<T, Int, kBase> lines_;
  std::shared_ptr<const void> owner_;
  bool ragged_ = is_ragged();
};

}  // namespace

template <class T, class Int>
std::shared_ptr<const Rows> sparse_rows(const Compressed<T, Int>& arrays,
                                        std::shared_ptr<const void> owner) {
  const auto smaller_form = [&](auto rows) -> std::shared_ptr<const Rows> {
    const bool dense_is_smaller = static_cast<double>(arrays.cols) * sizeof(T) <=
                                  rows->entries_per_row() * (sizeof(T) + sizeof(Int));
    return dense_is_smaller ? rows->densified() : rows;
  };
  return arrays.base == 0
             ? smaller_form(std::make_shared<SparseRows<T, Int, 0>>(arrays, std::move(owner)))
             : smaller_form(std::make_shared<SparseRows<T, Int, 1>>(arrays, std::move(owner)));
}

template std::shared_ptr<const Rows> sparse_rows(const Compressed<float, std::int32_t>&,
                                                 std::shared_ptr<const void>);
template std::shared_ptr<const Rows> sparse_rows(const Compressed<float, std::int64_t>&,
                                                 std::shared_ptr<const void>);
template std::shared_ptr<const Rows> sparse_rows(const Compressed<double, std::int32_t>&,
                                                 std::shared_ptr<const void>);
template std::shared_ptr<const Rows> sparse_rows(const Compressed<double, std::int64_t>&,
                                                 std::shared_ptr<const void>);

}  // namespace proxcubic
