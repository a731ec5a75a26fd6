// The stored entries of one of a factor's columns.
#pragma once

#include "linalg/simd.hpp"
#include "linalg/sparse_line.hpp"
#include "problems/factor.hpp"

namespace proxcubic {

struct FactorColumn {
  FactorColumn(std::span<const std::int32_t> places, View entries)
      : rows(places), values(entries) {}
  FactorColumn(const Factor& factor, Index k)
      : values(View(factor.values)
                   .subspan(factor.starts[k], factor.starts[k + 1] - factor.starts[k])) {
    if (!factor.rows.empty())
      rows = std::span(factor.rows).subspan(factor.starts[k], values.size());
  }

  std::span<const std::int32_t> rows;  // empty if it has them all, in order
  View values;

  SparseLine<double, std::int32_t> line() const {
    return {values.data(), rows.data(), std::ssize(rows)};
  }
  double dot(View dense) const {
    return rows.empty() ? simd::dot(values, dense.first(values.size())) : line().dot(dense.data());
  }
  void add_to(double scale, Span dense) const {
    rows.empty() ? simd::add_scaled(scale, values, dense) : line().add_to(scale, dense.data());
  }
  // Of term(row, entry) over the entries.
  template <class Term>
  double sum(const Term& term) const {
    if (!rows.empty()) return line().sum(term);
    double total = 0;
#pragma omp simd reduction(+ : total)
    for (Index i = 0; i < std::ssize(values); ++i) total += term(i, values[i]);
    return total;
  }
};

}  // namespace proxcubic
