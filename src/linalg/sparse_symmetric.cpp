#include "linalg/sparse_symmetric.hpp"

#include <numeric>

namespace proxcubic {

SparsePattern::SparsePattern(Index order, Indices rows, Indices cols) : starts_(order + 1) {
  const auto each_entry = [&](const auto& visit) {
    for (Index i = 0; i < order; ++i) visit(i, i);
    for (std::size_t k = 0; k < rows.size(); ++k) {
      visit(rows[k], cols[k]);
      visit(cols[k], rows[k]);
    }
  };
  // A counting sort by row, which leaves `ends` at each row's end.
  std::vector<Index> ends(order + 1);
  each_entry([&](Index i, Index /*j*/) { ++ends[i + 1]; });
  std::partial_sum(ends.begin(), ends.end(), ends.begin());
  std::vector<Column> listed(ends.back());
  each_entry([&](Index i, Index j) { listed[ends[i]++] = static_cast<Column>(j); });
  for (Index i = 0; i < order; ++i) {
    const std::span row(listed.begin() + (i > 0 ? ends[i - 1] : 0), listed.begin() + ends[i]);
    std::ranges::sort(row);
    std::ranges::unique_copy(row, std::back_inserter(columns_));
    starts_[i + 1] = size();
  }
  columns_.shrink_to_fit();
}

void SparseSymmetric::mirror_lower() {
  for (Index i = 0; i < order(); ++i) {
    Index place = pattern_.start(i);
    for (const Index j : pattern_.row(i)) {
      if (j >= i) break;
      entries_[pattern_.place(j, i)] = entries_[place++];
    }
  }
}

void SparseSymmetric::multiply(View v, Span product) const {
  for (Index i = 0; i < order(); ++i) product[i] = row_times(i, v);
}

void SparseSymmetric::diagonal(Span out) const {
  for (Index i = 0; i < order(); ++i) out[i] = entries_[pattern_.place(i, i)];
}

void SparseSymmetric::block(Indices coordinates, Square& out) const {
  out.assign_zero(std::ssize(coordinates));
  for (Index j = 0; j < out.order(); ++j) {
    Index place = pattern_.start(coordinates[j]);
    for (const Index column : pattern_.row(coordinates[j])) {
      const Index i = std::ranges::lower_bound(coordinates, column) - coordinates.begin();
      if (i < out.order() && coordinates[i] == column) out(i, j) = entries_[place];
      ++place;
    }
  }
}

}  // namespace proxcubic
