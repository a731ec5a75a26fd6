// The stored entries of one row or column, and their products with a dense vector.
#pragma once

#include <array>

#include "linalg/rows.hpp"

namespace proxcubic {

// The indices count from kBase, and none occurs twice. The loops take four entries at a time: an
// addition takes longer than an entry takes to load, and a load must not wait behind a store.
template <class T, class Int, Index kBase = 0>
struct SparseLine {
  const T* values;
  const Int* indices;
  Index size;

  // Of term(index, entry) over the entries.
  template <class Term>
  double sum(const Term& term) const {
    std::array<double, 4> sums{};
    Index k = 0;
    for (; k + 4 <= size; k += 4) {
      for (Index e = 0; e < 4; ++e) sums[e] += term(indices[k + e] - kBase, values[k + e]);
    }
    for (; k < size; ++k) sums[0] += term(indices[k] - kBase, values[k]);
    return (sums[0] + sums[1]) + (sums[2] + sums[3]);
  }

  double dot(const double* dense) const {
    using Pair = double __attribute__((vector_size(16)));
    const auto products = [&](Index k) {
      return Pair{values[k], values[k + 1]} *
             Pair{dense[indices[k] - kBase], dense[indices[k + 1] - kBase]};
    };
    Pair first{}, second{};
    Index k = 0;
    for (; k + 4 <= size; k += 4) {
      first += products(k);
      second += products(k + 2);
    }
    double total = (first + second)[0] + (first + second)[1];
    for (; k < size; ++k) total += values[k] * dense[indices[k] - kBase];
    return total;
  }

  void add_to(double scale, double* dense) const {
    Index k = 0;
    for (; k + 4 <= size; k += 4) {
      std::array<double*, 4> places;
      std::array<double, 4> sums;
      for (Index e = 0; e < 4; ++e) places[e] = dense + (indices[k + e] - kBase);
      for (Index e = 0; e < 4; ++e) sums[e] = *places[e] + scale * values[k + e];
      for (Index e = 0; e < 4; ++e) *places[e] = sums[e];
    }
    for (; k < size; ++k) dense[indices[k] - kBase] += scale * values[k];
  }
};

// Loops over entries are limited by instruction throughput, so the base of the indices is a
// constant.
template <class T, class Int, Index kBase>
struct SparseLines : Compressed<T, Int> {
  Index stored() const { return this->starts[this->rows] - kBase; }

  SparseLine<T, Int, kBase> line(Index i) const {
    const Index first = this->starts[i] - kBase;
    return {this->values + first, this->indices + first, this->starts[i + 1] - kBase - first};
  }

  void prefetch(Index i) const {
    const auto row = line(i);
    prefetch_array(row.values, row.size);
    prefetch_array(row.indices, row.size);
  }

  // Calls visit(column, value) for each entry of row i.
  template <class Visit>
  void each(Index i, const Visit& visit) const {
    const auto row = line(i);
#pragma GCC unroll 2
    for (Index k = 0; k < row.size; ++k) visit(row.indices[k] - kBase, row.values[k]);
  }
};

}  // namespace proxcubic
