#include <algorithm>
#include <array>
#include <numeric>

#include "linalg/buffer.hpp"
#include "linalg/error.hpp"
#include "linalg/rows.hpp"

namespace proxcubic {
namespace {

// These loops are short of instruction slots, so the base of the indices is a constant.
template <class T, class Int, Index kBase>
class SparseRows final : public Rows {
 public:
  explicit SparseRows(const Compressed<T, Int>& arrays, std::shared_ptr<const void> owner = {})
      : Rows({arrays.rows, arrays.cols, arrays.starts[arrays.rows] - kBase, true}),
        arrays_(arrays),
        owner_(std::move(owner)) {}

  void multiply(Sample sample, View w, Span z) const override {
    dots(sample, z, [w](Index j, double a) { return a * w[j]; });
  }

  void multiply_squares(Sample sample, View w, Span z) const override {
    dots(sample, z, [w](Index j, double a) { return a * w[j] * a; });
  }

  void add_transposed(Sample sample, View r, Span g) const override {
    for (Index k = 0; k < sample.size; ++k) {
      each(sample[k], [g, factor = r[k]](Index j, double a) { g[j] += factor * a; });
    }
  }

  void prefetch(Index i) const override {
    const Index first = arrays_.starts[i] - kBase;
    const Index entries = arrays_.starts[i + 1] - arrays_.starts[i];
    prefetch_array(arrays_.values + first, entries);
    prefetch_array(arrays_.indices + first, entries);
  }

  void add_moments(View weights, Span sums, Span squares) const override {
    for (Index i = 0; i < count(); ++i) {
      each(i, [=, weight = weights.empty() ? 1 : weights[i]](Index j, double a) {
        sums[j] += weight * a;
        squares[j] += weight * a * a;
      });
    }
  }

  Index read(Index i, const Selection& selection, Index* slots, double* values) const override {
    const Index first = arrays_.starts[i] - kBase;
    const Index size = arrays_.starts[i + 1] - kBase - first;
    const Int* indices = arrays_.indices + first;
    const T* entries = arrays_.values + first;
    if (selection.slots.empty()) {
      for (Index k = 0; k < size; ++k) slots[k] = indices[k] - kBase;
      std::copy_n(entries, size, values);
      return size;
    }
    // Slots are looked up ahead, lest each store wait for a miss in the cache.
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

  void fill_panel(Sample sample, const PanelLayout& layout, float* panel) const override {
    fill(sample, layout, panel);
  }
  void fill_panel(Sample sample, const PanelLayout& layout, double* panel) const override {
    fill(sample, layout, panel);
  }

  std::shared_ptr<const Rows> transposed() const override {
    if (std::max(count(), stored()) < std::numeric_limits<std::int32_t>::max()) {
      return transposed_with<std::int32_t>();
    }
    return transposed_with<std::int64_t>();
  }

  std::shared_ptr<const Rows> shifted(View shifts, View noise) const override {
    auto kept = std::make_shared<std::pair<Buffer<T>, std::shared_ptr<const void>>>(
        Buffer<T>(stored()), owner_);
    for (Index k = 0; k < stored(); ++k) {
      const Index j = arrays_.indices[k] - kBase;
      const double entry = arrays_.values[k] - shifts[j];
      kept->first[k] = static_cast<T>(std::abs(entry) > noise[j] ? entry : 0);
    }
    Compressed<T, Int> arrays = arrays_;
    arrays.values = kept->first.data();
    return std::make_shared<SparseRows>(arrays, kept);
  }

  std::shared_ptr<const Rows> densified() const {
    auto copy = std::make_shared<Buffer<T>>(count() * cols());
    for (Index i = 0; i < count(); ++i) {
      T* row = copy->data() + i * cols();
      std::fill_n(row, cols(), T{0});
      each(i, [row](Index j, T a) { row[j] = a; });
    }
    return dense_rows(count(), cols(), copy->data(), cols(), 1, copy);
  }

 private:
  template <class Visit>
  void each(Index i, const Visit& visit) const {
    const auto [rows, cols, values, starts, indices, base, trusted] = arrays_;
#pragma GCC unroll 2
    for (Index k = starts[i] - kBase, end = starts[i + 1] - kBase; k < end; ++k) {
      visit(indices[k] - kBase, values[k]);
    }
  }

  template <class Out>
  void fill(Sample sample, const PanelLayout& layout, Out* panel) const {
    const View origins = layout.origins, scales = layout.scales;
    const Index width = std::ssize(origins) - 1;
    for (Index k = 0; k < sample.size; ++k, panel += width + 1) {
      prefetch(sample[std::min(k + 4, sample.size - 1)]);
      const double root = layout.roots[k];
      for (Index j = 0; j < width; ++j) panel[j] = static_cast<Out>(-origins[j] * scales[j] * root);
      each(sample[k], [&](Index column, double a) {
        // Without a branch: an unwanted entry goes where the one will be.
        const Index slot = layout.selection.slots[column];
        const Index j = slot >= 0 ? slot : width;
        panel[j] = static_cast<Out>((a - origins[j]) * scales[j] * root);
      });
      panel[width] = static_cast<Out>(root);
    }
  }

  template <class Term>
  void dots(Sample sample, Span z, const Term& term) const {
    const auto [rows, cols, values, starts, indices, base, trusted] = arrays_;
    const bool short_rows = entries_per_row() < 64;
    for (Index i = 0; i < sample.size; ++i) {
      // Drawn rows are in order, so the hardware follows long ones by itself.
      if (short_rows && sample.indices != nullptr && i + 4 < sample.size) prefetch(sample[i + 4]);
      // Several sums, since an addition takes longer than an entry takes to load.
      std::array<double, 4> sums{};
      Index k = starts[sample[i]] - kBase;
      const Index end = starts[sample[i] + 1] - kBase;
      for (; k + 4 <= end; k += 4) {
        for (Index e = 0; e < 4; ++e) sums[e] += term(indices[k + e] - kBase, values[k + e]);
      }
      for (; k < end; ++k) sums[0] += term(indices[k] - kBase, values[k]);
      z[i] = (sums[0] + sums[1]) + (sums[2] + sums[3]);
    }
  }

  template <class NewInt>
  std::shared_ptr<const Rows> transposed_with() const {
    struct Storage {
      Buffer<T> values;
      Buffer<NewInt> indices;
      std::vector<NewInt> starts;
    };
    auto copy = std::make_shared<Storage>(
        Storage{Buffer<T>(stored()), Buffer<NewInt>(stored()), std::vector<NewInt>(cols() + 2)});
    // Counted two places on and filled one place on, which leaves each start where it belongs.
    auto& starts = copy->starts;
    for (Index k = 0; k < stored(); ++k) ++starts[arrays_.indices[k] - kBase + 2];
    std::partial_sum(starts.begin(), starts.end(), starts.begin());
    for (Index i = 0; i < count(); ++i) {
      each(i, [i, next = starts.data() + 1, values = copy->values.data(),
               indices = copy->indices.data()](Index j, T a) {
        const Index place = next[j]++;
        values[place] = a;
        indices[place] = static_cast<NewInt>(i);
      });
    }
    return std::make_shared<SparseRows<T, NewInt, 0>>(
        Compressed<T, NewInt>{cols(), count(), copy->values.data(), starts.data(),
                              copy->indices.data(), 0},
        copy);
  }

  Compressed<T, Int> arrays_;
  std::shared_ptr<const void> owner_;
};

template <class T, class Int>
void check_structure(const Compressed<T, Int>& arrays) {
  const auto [rows, cols, values, starts, indices, base, trusted] = arrays;
  require(starts[0] == base, "starts[0] is ", starts[0], "; it must equal base, which is ", base);
  for (Index i = 1; i <= rows; ++i) {
    require(starts[i] >= starts[i - 1], "starts[", i, "] = ", starts[i], " is below starts[", i - 1,
            "] = ", starts[i - 1]);
  }
  require(values != nullptr || starts[rows] == base, "values is NULL");
  require(indices != nullptr || starts[rows] == base, "indices is NULL");

  std::vector<bool> seen;  // in this row
  for (Index i = 0; i < rows; ++i) {
    const Index begin = starts[i] - base;
    const Index end = starts[i + 1] - base;
    if (begin == end) continue;
    int disorder = indices[begin] < base || indices[end - 1] >= cols + base ? 1 : 0;
    for (Index k = begin + 1; k < end; ++k) disorder |= indices[k] <= indices[k - 1] ? 1 : 0;
    if (disorder == 0) continue;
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
}

}  // namespace

template <class T, class Int>
std::shared_ptr<const Rows> sparse_rows(const Compressed<T, Int>& arrays) {
  if (!arrays.trusted) check_structure(arrays);
  const auto smaller_form = [&](auto rows) -> std::shared_ptr<const Rows> {
    const bool dense_is_smaller = static_cast<double>(arrays.cols) * sizeof(T) <=
                                  rows->entries_per_row() * (sizeof(T) + sizeof(Int));
    return dense_is_smaller ? rows->densified() : rows;
  };
  return arrays.base == 0 ? smaller_form(std::make_shared<SparseRows<T, Int, 0>>(arrays))
                          : smaller_form(std::make_shared<SparseRows<T, Int, 1>>(arrays));
}

template std::shared_ptr<const Rows> sparse_rows(const Compressed<float, std::int32_t>&);
template std::shared_ptr<const Rows> sparse_rows(const Compressed<float, std::int64_t>&);
template std::shared_ptr<const Rows> sparse_rows(const Compressed<double, std::int32_t>&);
template std::shared_ptr<const Rows> sparse_rows(const Compressed<double, std::int64_t>&);

}  // namespace proxcubic
