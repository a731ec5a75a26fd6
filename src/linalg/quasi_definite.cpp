// The up-looking factorisation: row k of L solves a triangular system with the rows before it.
#include "linalg/quasi_definite.hpp"

#include <numeric>

#include "linalg/simd.hpp"

namespace proxcubic {
namespace {

constexpr Index kShortestDenseColumn = 16;
constexpr Index kWorkBetweenPolls = 1 << 22;

}  // namespace

QuasiDefinite::QuasiDefinite(const SparsePattern& pattern) {
  const SparseCholesky ordered(pattern);
  order_.assign(ordered.order().begin(), ordered.order().end());
  cost_ = ordered.cost();
}

// Row k is the union of the paths up the elimination tree from the matrix's entries in that row.
void QuasiDefinite::analyse(const SparsePattern& pattern) {
  const auto order = static_cast<Node>(pattern.order());
  rank_.resize(order);
  for (Node k = 0; k < order; ++k) rank_[order_[k]] = k;
  std::vector<Node> parent(order, order), last_row(order, -1);
  columns_.reserve(static_cast<std::size_t>(cost_.entries));
  row_starts_.assign(1, 0);
  column_starts_.assign(order + 1, 0);
  for (Node k = 0; k < order; ++k) {
    for (const Index j : pattern.row(order_[k])) {
      const Index path = std::ssize(columns_);
      for (Node node = rank_[j]; node < k && last_row[node] != k; node = parent[node]) {
        last_row[node] = k;
        parent[node] = std::min(parent[node], k);
        columns_.push_back(node);
        ++column_starts_[node + 1];
      }
      std::reverse(columns_.begin() + path, columns_.end());
    }
    std::reverse(columns_.begin() + row_starts_.back(), columns_.end());
    row_starts_.push_back(std::ssize(columns_));
  }
  std::partial_sum(column_starts_.begin(), column_starts_.end(), column_starts_.begin());
  rows_.resize(columns_.size());
  entries_.resize(columns_.size());
  inverse_pivots_.resize(order);
}

bool QuasiDefinite::factorise(const SparseSymmetric& matrix, const Interrupt& interrupt) {
  if (rank_.empty()) analyse(matrix.pattern());
  work_.assign(order_.size(), 0.0);
  column_ends_ = column_starts_;
  Index work_done = kWorkBetweenPolls;
  for (Node k = 0; k < std::ssize(order_); ++k) {
    if (work_done >= kWorkBetweenPolls) interrupt.poll(), work_done = 0;
    const auto neighbours = matrix.pattern().row(order_[k]);
    const View given = matrix.row(order_[k]);
    for (std::size_t e = 0; e < neighbours.size(); ++e) {
      if (const Node i = rank_[neighbours[e]]; i <= k) work_[i] = given[e];
    }
    const double diagonal = work_[k];
    double pivot = diagonal;
    work_[k] = 0;
    for (Index e = row_starts_[k]; e < row_starts_[k + 1]; ++e) {
      const Node j = columns_[e];
      const double solved = work_[j];
      work_[j] = 0;
      const Index first = column_starts_[j], end = column_ends_[j]++, count = end - first;
      if (count >= kShortestDenseColumn && rows_[end - 1] - rows_[first] == count - 1) {
        simd::add_scaled(-solved, View(entries_).subspan(first, count),
                         Span(work_).subspan(rows_[first], count));
      } else {
        for (Index p = first; p < end; ++p) work_[rows_[p]] -= solved * entries_[p];
      }
      rows_[end] = k;
      entries_[end] = solved * inverse_pivots_[j];
      pivot -= solved * entries_[end];
      work_done += count + 1;
    }
    inverse_pivots_[k] = 1 / pivot;
    if (const double ratio = diagonal * inverse_pivots_[k]; !(ratio > 0 && ratio < kInfinity))
      return false;
  }
  return true;
}

void QuasiDefinite::solve(Span b) {
  const Index order = std::ssize(order_);
  for (Index k = 0; k < order; ++k) work_[k] = b[order_[k]];
  for (Index j = 0; j < order; ++j) {
    const double solved = work_[j];
    for (Index p = column_starts_[j]; p < column_starts_[j + 1]; ++p)
      work_[rows_[p]] -= solved * entries_[p];
  }
  for (Index j = order - 1; j >= 0; --j) {
    double solved = work_[j] * inverse_pivots_[j];
    for (Index p = column_starts_[j]; p < column_starts_[j + 1]; ++p)
      solved -= entries_[p] * work_[rows_[p]];
    b[order_[j]] = work_[j] = solved;
  }
}

}  // namespace proxcubic
