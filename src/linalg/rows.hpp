// A data matrix as its rows, whatever its storage. Every method is safe to call from many threads.
#pragma once

#include <array>
#include <cmath>
#include <memory>

#include "base/thread_pool.hpp"

namespace proxcubic {

// Some of a matrix's columns. The default stands for all of them.
struct Selection {
  Indices columns = {};
  Indices slots = {};  // each column's place in `columns`, or -1; sparse rows only need this
};

// Row k of a panel is roots[k] times: the selected entries, each less its origin and times its
// scale, and then a one. Origins and scales have a last entry for that one, zero and one.
struct PanelLayout {
  Selection selection;
  View origins, scales, roots;
};

class Rows {
 public:
  struct Shape {
    Index rows = 0;
    Index cols = 0;
    Index stored = 0;
    bool sparse = false;
    bool by_columns = false;  // each column's entries lie together, and not each row's
  };

  explicit Rows(const Shape& shape) : shape_(shape) {}
  virtual ~Rows() = default;

  Index count() const { return shape_.rows; }
  Index cols() const { return shape_.cols; }
  Index stored() const { return shape_.stored; }
  bool sparse() const { return shape_.sparse; }
  bool by_columns() const { return shape_.by_columns; }
  Index lines() const { return by_columns() ? cols() : count(); }  // as they are stored
  double entries_per_row() const {
    return static_cast<double>(stored()) / static_cast<double>(count());
  }

  // For a fused pass: few enough rows to be still in the cache for the second product. Dense
  // columns take more, since only long reads reach the memory's bandwidth.
  Index batch_rows() const {
    if (by_columns() && !sparse()) return 256;
    return std::clamp<Index>(static_cast<Index>(1024 / (1 + entries_per_row())) * 4, 8, 256);
  }

  // z_k = a_k . w, for row a_k = sample[k]
  virtual void multiply(Sample sample, View w, Span z) const = 0;
  // z_k = the sum over j of a_kj^2 w_j
  virtual void multiply_squares(Sample sample, View w, Span z) const = 0;
  // g += the sum of r_k a_k
  virtual void add_transposed(Sample sample, View r, Span g) const = 0;
  // The first and the third for one row.
  virtual double dot(Index row, View w) const {
    double z = 0;
    multiply({row, 1}, w, {&z, 1});
    return z;
  }
  virtual void add_row(Index row, double r, Span g) const { add_transposed({row, 1}, {&r, 1}, g); }
  // The same for several vectors, in one traversal. Those of z and r lie end to end,
  // and so do those of w and g for a dense matrix. For a sparse one, these are interleaved.
  virtual void multiply_several(Sample sample, Index vectors, View w, Span z) const = 0;
  virtual void add_transposed_several(Sample sample, Index vectors, View r, Span g) const = 0;
  // Adds to each column's sum and sum of squares the entries in a range of lines(). The weights
  // are those of all rows, or empty for ones.
  virtual void add_moments(Sample lines, View weights, Span sums, Span squares) const = 0;

  // Writes a row's stored entries among the selected columns and returns their number. Sparse rows
  // also write each entry's slot. Both outputs need room for one entry more than is selected.
  virtual Index read(Index row, const Selection& selection, Index* slots, double* values) const = 0;

  // Of sparse storage only. Writes a row's entries, each times its column's scale, and their
  // columns, unless that scale is zero. Returns their number. Both outputs need room for one entry
  // more.
  virtual Index read_scaled(Index /*row*/, View /*scales*/, std::int32_t* /*columns*/,
                            double* /*values*/) const {
    return 0;
  }

  // Writes the panel's rows end to end.
  virtual void fill_panel(Sample sample, const PanelLayout& layout, float* panel) const = 0;
  virtual void fill_panel(Sample sample, const PanelLayout& layout, double* panel) const = 0;

  // A hint that the row will soon be read, out of order.
  virtual void prefetch(Index row) const = 0;

  // The transpose, on the same storage.
  virtual std::shared_ptr<const Rows> transposed() const = 0;
  // Copies of some columns, sorted unless sparse, and of all as shifted_entry() leaves them.
  virtual std::shared_ptr<const Rows> selected(Indices columns) const = 0;
  virtual std::shared_ptr<const Rows> shifted(View shifts, View noise) const = 0;
  // A copy of these rows, in this order.
  virtual std::shared_ptr<const Rows> reordered(Indices rows, ThreadPool& /*pool*/) const {
    return transposed()->selected(rows)->transposed();
  }

 private:
  Shape shape_;
};

// z_i += a_i . w, for a range of rows.
inline void add_products(const Rows& rows, Sample range, View w, Span z) {
  constexpr Index kRun = 256;
  std::array<double, kRun> products;
  for (Index done = 0; done < range.size; done += kRun) {
    const Sample some = range.part(done, std::min(kRun, range.size - done));
    rows.multiply(some, w, products);
    for (Index k = 0; k < some.size; ++k) z[some.first + k] += products[k];
  }
}

// An entry less its shift, or zero if that is within the noise.
template <class T>
T shifted_entry(T entry, double shift, double noise) {
  const double left = entry - shift;
  return static_cast<T>(std::abs(left) > noise ? left : 0);
}

// Prefetches up to the first kilobyte of an array; the hardware prefetches the rest.
template <class T>
void prefetch_array(const T* first, Index count) {
  constexpr auto kLine = static_cast<Index>(64 / sizeof(T));
  for (Index k = 0; k < std::min(count, 16 * kLine); k += kLine) __builtin_prefetch(first + k);
  if (count > 0) __builtin_prefetch(first + count - 1);
}

// T is float or double. Borrows the values if the rows or the columns are contiguous, and copies
// them otherwise.
template <class T>
std::shared_ptr<const Rows> dense_rows(Index rows, Index cols, const T* values, Index row_stride,
                                       Index col_stride, std::shared_ptr<const void> owner = {});
template <class T>
std::shared_ptr<const Rows> dense_columns(Index rows, Index cols, const T* values, Index stride,
                                          const std::shared_ptr<const void>& owner);

// Compressed rows, or columns read as the rows of the transpose.
template <class T, class Int>
struct Compressed {
  Index rows = 0;
  Index cols = 0;
  const T* values = nullptr;
  const Int* starts = nullptr;
  const Int* indices = nullptr;
  Index base = 0;
};

// Borrows the arrays, unless a dense copy is no larger. See sparse_structure.hpp for their check.
template <class T, class Int>
std::shared_ptr<const Rows> sparse_rows(const Compressed<T, Int>& arrays,
                                        std::shared_ptr<const void> owner = {});

}  // namespace proxcubic
