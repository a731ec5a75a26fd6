#include "linalg/float32_rows.hpp"

#include "base/costs.hpp"
#include "linalg/simd.hpp"

namespace proxcubic {
namespace {

constexpr Index kRowsOfPiece = 256;

}  // namespace

Index Float32Rows::parts() const {
  return pool_.parts_for(costs::kFloat32Entry * static_cast<double>(entries_.size()));
}

void Float32Rows::assign(const Rows& data, Sample sample, View weights, View centres,
                         View squares) {
  const Index width = data.cols() + 1;
  origins_.assign(width, 0.0);
  scales_.assign(width, 1.0);
  for (Index j = 0; j < data.cols(); ++j) {
    origins_[j] = centres[j];
    scales_[j] = 1 / std::sqrt(squares[j]);
  }
  largest_weight_ = std::max(simd::largest(weights), std::numeric_limits<double>::min());
  roots_.resize(sample.size);
  for (Index k = 0; k < sample.size; ++k) roots_[k] = std::sqrt(weights[k] / largest_weight_);
  entries_.clear();  // so that growing does not copy the old entries
  entries_.resize(sample.size * width);
  rows_ = dense_rows(sample.size, width, entries_.data(), width, 1);
  pool_.run(parts(), [&](Index part) {
    const Sample mine = share(sample.size, part, parts());
    for (Index top = mine.first, end = top + mine.size; top < end; top += kRowsOfPiece) {
      pool_.poll(part);
      data.fill_panel(sample.part(top, std::min(kRowsOfPiece, end - top)),
                      {{}, origins_, scales_, View(roots_).subspan(top)}, &entries_[top * width]);
    }
  });
}

void Float32Rows::apply(View v, Span product) {
  scaled_.assign(scales_.size(), 0.0);
  for (std::size_t j = 0; j < v.size(); ++j) scaled_[j] = v[j] / scales_[j];
  sums_.resize(parts());
  pool_.run(parts(), [&](Index part) {
    const Sample mine = share(rows_->count(), part, parts());
    const Index batch = rows_->batch_rows();
    std::array<double, kRowsOfPiece> z;
    sums_[part].assign(scales_.size(), 0.0);
    for (Index done = 0; done < mine.size; done += batch) {
      const Sample some = mine.part(done, std::min(batch, mine.size - done));
      rows_->multiply(some, scaled_, z);
      rows_->add_transposed(some, z, sums_[part]);
    }
  });
  for (const Vector& sums : std::span(sums_).subspan(1)) simd::add_scaled(1, sums, sums_[0]);
  for (std::size_t j = 0; j < v.size(); ++j)
    product[j] = largest_weight_ * sums_[0][j] / scales_[j];
}

}  // namespace proxcubic
