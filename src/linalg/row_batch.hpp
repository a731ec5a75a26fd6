// Some rows of a matrix, for a product and then its transpose.
#pragma once

#include "base/buffer.hpp"
#include "linalg/rows.hpp"

namespace proxcubic {

// Rows that are picked out of dense columns are copied, so that they are gathered only once.
class RowBatch {
 public:
  // How many of the sample's rows a batch should have, for so many vectors.
  static Index size_for(const Rows& data, Sample sample, Index vectors = 1) {
    constexpr Index kMostRows = 256, kEntriesOfSeveral = 1 << 15;
    if (!gathers(data, sample) && vectors == 1) return data.batch_rows();
    if (data.by_columns() && in_long_runs(sample)) return kMostRows;
    const auto fitting = static_cast<Index>(kEntriesOfSeveral / (1 + data.entries_per_row()));
    return std::clamp<Index>(fitting / 8 * 8, 8, kMostRows);
  }

  void load(const Rows& data, Sample some) {
    rows_ = &data;
    sample_ = some;
    if (!gathers(data, some)) return;
    const Index width = data.cols() + 1;  // a panel ends in a column of ones
    if (!copy_ || copy_->count() < some.size) {
      zeros_.assign(width, 0.0);
      ones_.assign(std::max(width, some.size), 1.0);
      entries_.resize(some.size * width);
      copy_ = dense_rows<double>(some.size, data.cols(), entries_.data(), width, 1);
    }
    data.fill_panel(some, {{}, zeros_, ones_, ones_}, entries_.data());
    rows_ = copy_.get();
    sample_ = {0, some.size};
  }

  const Rows& rows() const { return *rows_; }
  Sample sample() const { return sample_; }

 private:
  static bool in_long_runs(Sample sample) {
    constexpr Index kProbed = 256, kLongRun = 48;
    if (sample.indices == nullptr) return true;
    const Index probed = std::min(kProbed, sample.size);
    Index breaks = 0;
    for (Index k = 1; k < probed; ++k) breaks += sample[k] != sample[k - 1] + 1 ? 1 : 0;
    return kLongRun * breaks < probed;
  }
  static bool gathers(const Rows& data, Sample sample) {
    return data.by_columns() && !data.sparse() && !in_long_runs(sample);
  }

  const Rows* rows_ = nullptr;
  Sample sample_;
  Vector zeros_, ones_;
  Buffer<double> entries_;
  std::shared_ptr<const Rows> copy_;
};

}  // namespace proxcubic
