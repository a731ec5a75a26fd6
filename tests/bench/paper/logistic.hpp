// Logistic regression with an elastic net, as a finite sum or as a stream of its rows.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <span>

using Index = std::int64_t;

// Mirrored in problem.py, which owns the arrays.
struct Logistic {
  Index rows, cols;
  const std::int32_t *starts, *columns;
  const double *values, *targets;
  double l1, l2;
  Index stream;  // the seed of the draws, or zero for the finite sum

  // A sample's number decides its row, so every method sees the same stream.
  Index row_of(Index sample) const { return stream == 0 ? sample : draw(stream, sample); }

  Index draw(Index seed, Index number) const {
    auto bits = static_cast<std::uint64_t>(number + (seed << 40)) * 0x9e3779b97f4a7c15U;
    for (const std::uint64_t factor : {0xbf58476d1ce4e5b9U, 0x94d049bb133111ebU}) {
      bits = (bits ^ (bits >> 29)) * factor;
    }
    return static_cast<Index>((bits >> 32) * static_cast<std::uint64_t>(rows) >> 32);
  }

  double dot(Index row, const double* x) const {
    double sum = 0;
    for (Index k = starts[row]; k < starts[row + 1]; ++k) sum += values[k] * x[columns[k]];
    return sum;
  }

  void add(Index row, double scale, double* sum) const {
    for (Index k = starts[row]; k < starts[row + 1]; ++k) sum[columns[k]] += scale * values[k];
  }

  // The loss's derivative in the row's linear predictor.
  double slope(Index row, const double* x) const {
    return -targets[row] / (1 + std::exp(targets[row] * dot(row, x)));
  }

  void prox(double step, std::span<double> x) const {
    const double cut = step * l1;
    const double shrink = 1 / (1 + step * l2);
    for (double& entry : x) entry = (entry - std::min(std::max(entry, -cut), cut)) * shrink;
  }
};
