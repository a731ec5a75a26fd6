// The stored entries of one of a factor's columns.
#pragma once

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

  // Of term(row, entry) over the entries.
  template <class Term>
  double sum(const Term& term) const {
    double total = 0;
    if (rows.empty()) {
#pragma omp simd reduction(+ : total)
      for (Index i = 0; i < std::ssize(values); ++i) total += term(i, values[i]);
    }
#pragma omp simd reduction(+ : total)
    for (std::size_t e = 0; e < rows.size(); ++e) total += term(rows[e], values[e]);
    return total;
  }
  template <class Visit>
  void each(const Visit& visit) const {
    if (rows.empty()) {
#pragma omp simd
      for (Index i = 0; i < std::ssize(values); ++i) visit(i, values[i]);
    }
    for (std::size_t e = 0; e < rows.size(); ++e) visit(rows[e], values[e]);
  }
};

}  // namespace proxcubic
