#include "linalg/panel.hpp"

#include <cblas.h>

namespace proxcubic {

void Panel::load(const Rows& rows, Sample sample) {
  rows_ = sample.size;
  cols_ = rows.cols();
  entries_.resize(rows_ * cols_ + 1);
  for (Index k = 0; k < rows_; ++k) {
    if (k + 2 < rows_) rows.prefetch(sample[k + 2]);
    rows.read(sample[k], {}, nullptr, &entries_[k * cols_]);
  }
}

void Panel::multiply(View w, Span z) const {
  const auto rows = static_cast<blasint>(rows_);
  const auto cols = static_cast<blasint>(cols_);
  cblas_dgemm(CblasColMajor, CblasTrans, CblasNoTrans, rows,
              static_cast<blasint>(std::ssize(z) / rows_), cols, 1, entries_.data(), cols, w.data(),
              cols, 0, z.data(), rows);
}

void Panel::add_transposed(View r, Span g) const {
  const auto rows = static_cast<blasint>(rows_);
  const auto cols = static_cast<blasint>(cols_);
  cblas_dgemm(CblasColMajor, CblasNoTrans, CblasNoTrans, cols,
              static_cast<blasint>(std::ssize(r) / rows_), rows, 1, entries_.data(), cols, r.data(),
              rows, 1, g.data(), cols);
}

}  // namespace proxcubic
