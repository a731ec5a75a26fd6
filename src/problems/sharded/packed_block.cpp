#include "problems/sharded/packed_block.hpp"

#include <cfloat>
#include <cmath>

namespace proxcubic {
namespace {

// Two correlations, in whole multiples of 1 / kUnit, are packed as low + kBase * high. By
// Cauchy-Schwarz no partial sum of either exceeds kUnit, so the two never mix, and sums stay exact
// below 2^53.
constexpr double kUnit = 0x1p25;
constexpr double kBase = 0x1p27;

// The sum vectorises on any processor, but rounds only where there are no extra digits.
double nearest_integer(double x) {
  return FLT_EVAL_METHOD == 0 ? x + 0x1.8p52 - 0x1.8p52 : std::nearbyint(x);
}

}  // namespace

void PackedBlock::reserve(Index order) {
  numbers_.resize(order * (order - 1) / 2);
  diagonal_.resize(order);
  roots_.resize(order);
  inverse_roots_.resize(order);
}

Span PackedBlock::pack(const Square& own, double weight, View diagonal, bool paired) {
  const Index order = own.order();
  paired_ = paired;
  for (Index j = 0; j < order; ++j) {
    diagonal_[j] = diagonal[j];
    roots_[j] = diagonal[j] > 0 ? std::sqrt(diagonal[j]) : 0;
    inverse_roots_[j] = diagonal[j] > 0 ? 1 / roots_[j] : 0;
  }
  double* next = numbers_.data();
  for (Index j = 0; j < order; ++j) {
    const View column = own.column(j).subspan(j + 1);
    const Index size = std::ssize(column);
    if (!paired) {
      for (const double entry : column) *next++ = weight * entry;
      continue;
    }
    const View inverses = View(inverse_roots_).subspan(j + 1);
    const double scale = weight * kUnit * inverse_roots_[j];
    const auto whole = [&](Index i) {
      const double units = column[i] * inverses[i] * scale;
      // A correlation well above one is rounding noise, and would overflow into the other of its
      // pair.
      return nearest_integer(std::abs(units) < 1.5 * kUnit ? units : 0);
    };
    const Index pairs = size / 2;
#pragma omp simd
    for (Index i = 0; i < pairs; ++i) next[i] = whole(i) + kBase * whole(pairs + i);
    next += pairs;
    if (size % 2 == 1) *next++ = whole(size - 1);
  }
  return {numbers_.data(), next};
}

void PackedBlock::unpack(Square& out) const {
  const double* next = numbers_.data();
  for (Index j = 0; j < out.order(); ++j) {
    out(j, j) = diagonal_[j];
    const Span column = out.column(j).subspan(j + 1);
    const Index size = std::ssize(column);
    if (!paired_) {
      for (double& entry : column) entry = *next++;
      continue;
    }
    const View roots = View(roots_).subspan(j + 1);
    const double scale = roots_[j] / kUnit;
    const Index pairs = size / 2;
#pragma omp simd
    for (Index i = 0; i < pairs; ++i) {
      const double high = nearest_integer(next[i] / kBase);
      column[i] = (next[i] - kBase * high) * scale * roots[i];
      column[pairs + i] = high * scale * roots[pairs + i];
    }
    next += pairs;
    if (size % 2 == 1) column.back() = *next++ * scale * roots.back();
  }
}

}  // namespace proxcubic
