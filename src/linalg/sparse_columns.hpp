// A sparse matrix that is stored by columns.
#pragma once

#include "base/lazy.hpp"
#include "linalg/rows.hpp"

namespace proxcubic {

// What reads all rows runs on the columns, in place. What picks out rows needs a copy by rows,
// which is made on first use. The choice never depends on whether the copy exists, so neither do
// the bits. `Lines` is the class of the transpose.
template <class Lines>
class SparseColumns final : public Rows {
 public:
  explicit SparseColumns(std::shared_ptr<const Lines> lines)
      : Rows({lines->cols(), lines->count(), lines->stored(), true, true}),
        lines_(std::move(lines)) {}

  void multiply(Sample sample, View w, Span z) const override {
    if (!is_whole(sample)) return by_rows().multiply(sample, w, z);
    std::fill_n(z.begin(), count(), 0.0);
    lines_->add_combination(w, z);
  }
  void add_transposed(Sample sample, View r, Span g) const override {
    if (!is_whole(sample)) return by_rows().add_transposed(sample, r, g);
    add_products(*lines_, {0, cols()}, r, g);
  }
  void add_moments(Sample lines, View weights, Span sums, Span squares) const override {
    lines_->add_row_moments(lines, weights, sums, squares);
  }

  std::shared_ptr<const Rows> transposed() const override { return lines_; }
  std::shared_ptr<const Rows> selected(Indices columns) const override {
    return lines_->selected_rows(columns)->transposed();
  }

  void multiply_squares(Sample sample, View w, Span z) const override {
    by_rows().multiply_squares(sample, w, z);
  }
  double dot(Index row, View w) const override { return by_rows().dot(row, w); }
  void add_row(Index row, double r, Span g) const override { by_rows().add_row(row, r, g); }
  void multiply_several(Sample sample, Index vectors, View w, Span z) const override {
    by_rows().multiply_several(sample, vectors, w, z);
  }
  void add_transposed_several(Sample sample, Index vectors, View r, Span g) const override {
    by_rows().add_transposed_several(sample, vectors, r, g);
  }
  Index read(Index row, const Selection& selection, Index* slots, double* values) const override {
    return by_rows().read(row, selection, slots, values);
  }
  Index read_scaled(Index row, View scales, std::int32_t* columns, double* values) const override {
    return by_rows().read_scaled(row, scales, columns, values);
  }
  void fill_panel(Sample sample, const PanelLayout& layout, float* panel) const override {
    by_rows().fill_panel(sample, layout, panel);
  }
  void fill_panel(Sample sample, const PanelLayout& layout, double* panel) const override {
    by_rows().fill_panel(sample, layout, panel);
  }
  void prefetch(Index row) const override { by_rows().prefetch(row); }
  std::shared_ptr<const Rows> shifted(View shifts, View noise) const override {
    return by_rows().shifted(shifts, noise);
  }

 private:
  bool is_whole(Sample sample) const { return sample.indices == nullptr && sample.size == count(); }

  const Rows& by_rows() const {
    return *copy_.get([this] { return lines_->transposed_copy(); });
  }

  std::shared_ptr<const Lines> lines_;
  Lazy<std::shared_ptr<const Rows>> copy_;
};

}  // namespace proxcubic
