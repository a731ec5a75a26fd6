// A data matrix as its rows, whatever its storage. Every method is safe to call from many threads.
#pragma once

#include <memory>

#include "linalg/types.hpp"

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
  };

  explicit Rows(const Shape& shape) : shape_(shape) {}
  virtual ~Rows() = default;

  Index count() const { return shape_.rows; }
  Index cols() const { return shape_.cols; }
  Index stored() const { return shape_.stored; }
  bool sparse() const { return shape_.sparse; }
  double entries_per_row() const {
    return static_cast<double>(stored()) / static_cast<double>(count());
  }

  // For a fused pass: few enough rows to be still in the cache for the second product.
  Index batch_rows() const {
    return std::clamp<Index>(static_cast<Index>(1024 / (1 + entries_per_row())) * 4, 8, 256);
  }

  // z_k = a_k . w, for row a_k = sample[k]
  virtual void multiply(Sample sample, View w, Span z) const = 0;
  // z_k = the sum over j of a_kj^2 w_j
  virtual void multiply_squares(Sample sample, View w, Span z) const = 0;
  // g += the sum of r_k a_k
  virtual void add_transposed(Sample sample, View r, Span g) const = 0;
  // Adds each column's sum and sum of squares over all rows. Empty weights stand for ones.
  virtual void add_moments(View weights, Span sums, Span squares) const = 0;

  // Writes a row's stored entries among the selected columns and returns their number. Sparse rows
  // also write each entry's slot. Both outputs need room for one entry more than is selected.
  virtual Index read(Index row, const Selection& selection, Index* slots, double* values) const = 0;

  // Writes the panel's rows end to end.
  virtual void fill_panel(Sample sample, const PanelLayout& layout, float* panel) const = 0;
  virtual void fill_panel(Sample sample, const PanelLayout& layout, double* panel) const = 0;

  // A hint that the row will soon be read, out of order.
  virtual void prefetch(Index row) const = 0;

  // Copies that own their storage. A shift is subtracted from the stored entries of its column,
  // and what is left becomes zero unless it is above that column's `noise`.
  virtual std::shared_ptr<const Rows> transposed() const = 0;
  virtual std::shared_ptr<const Rows> shifted(View shifts, View noise) const = 0;

 private:
  Shape shape_;
};

// Starts loading up to the first kilobyte of an array; the hardware follows from there.
template <class T>
void prefetch_array(const T* first, Index count) {
  constexpr auto kLine = static_cast<Index>(64 / sizeof(T));
  for (Index k = 0; k < std::min(count, 16 * kLine); k += kLine) __builtin_prefetch(first + k);
  if (count > 0) __builtin_prefetch(first + count - 1);
}

// T is float or double. Borrows the values if each row is contiguous, and copies them otherwise.
template <class T>
std::shared_ptr<const Rows> dense_rows(Index rows, Index cols, const T* values, Index row_stride,
                                       Index col_stride, std::shared_ptr<const void> owner = {});

// Compressed rows, or columns read as the rows of the transpose.
template <class T, class Int>
struct Compressed {
  Index rows = 0;
  Index cols = 0;
  const T* values = nullptr;
  const Int* starts = nullptr;
  const Int* indices = nullptr;
  Index base = 0;
  bool trusted = false;  // the library made them
};

// Checks the structure, unless it is trusted, and borrows the arrays, unless a dense copy is no
// larger.
template <class T, class Int>
std::shared_ptr<const Rows> sparse_rows(const Compressed<T, Int>& arrays);

}  // namespace proxcubic
