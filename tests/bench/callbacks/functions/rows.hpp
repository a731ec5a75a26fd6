#pragma once

#include "types.hpp"

struct Entry {
  Index column;
  double value;
};

// A sparse vector. Entries of the same column add up.
using Row = std::vector<Entry>;

// The row whose entry j is value(j).
inline Row dense_row(Index size, const auto& value) {
  Row row;
  for (Index j = 0; j < size; ++j) row.push_back({j, value(j)});
  return row;
}

inline double dot(const Row& row, View x) {
  double sum = 0;
  for (const auto& [column, value] : row) sum += value * x[column];
  return sum;
}

// A matrix in compressed rows.
class Rows {
 public:
  void append(const Row& row) {
    for (const auto& [column, value] : row) {
      columns_.push_back(static_cast<int32_t>(column));
      values_.push_back(value);
    }
    starts_.push_back(std::ssize(values_));
  }

  Index size() const { return std::ssize(starts_) - 1; }

  std::span<const int32_t> columns(Index i) const {
    return std::span(columns_).subspan(starts_[i], starts_[i + 1] - starts_[i]);
  }

  double dot(Index i, View x) const {
    double sum = 0;
    for (Index k = starts_[i]; k < starts_[i + 1]; ++k) sum += values_[k] * x[columns_[k]];
    return sum;
  }

  // Adds `scale` times row i to the sum.
  void add(Index i, double scale, Span sum) const {
    for (Index k = starts_[i]; k < starts_[i + 1]; ++k) sum[columns_[k]] += scale * values_[k];
  }

 private:
  std::vector<Index> starts_{0};
  std::vector<int32_t> columns_;
  Vector values_;
};
