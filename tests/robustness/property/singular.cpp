#include "singular.hpp"

#include <cmath>
#include <utility>

namespace support {
namespace {

constexpr int kMostSweeps = 30;
// The sum of the rows' lengths errs by about the square of the cosines that are left.
constexpr Real kLeastCosine = 1e-17L;

}  // namespace

Singular::Singular(Reals by_rows, Index rows)
    : rows_(rows),
      cols_(std::ssize(by_rows) / rows),
      rotated_(std::move(by_rows)),
      rotation_(rows * rows) {
  for (Index a = 0; a < rows; ++a) rotation_[a * rows + a] = 1;
  bool moved = true;
  for (int sweep = 0; sweep < kMostSweeps && moved; ++sweep) {
    moved = false;
    for (Index a = 0; a < rows; ++a) {
      for (Index b = 0; b < a; ++b) moved |= make_orthogonal(a, b);
    }
  }
}

Real Singular::product(Index a, Index b) const {
  Real total = 0;
  for (Index j = 0; j < cols_; ++j) total += rotated_[a * cols_ + j] * rotated_[b * cols_ + j];
  return total;
}

bool Singular::make_orthogonal(Index a, Index b) {
  const Real first = product(a, a);
  const Real second = product(b, b);
  const Real cross = product(a, b);
  if (!(std::abs(cross) > kLeastCosine * std::sqrt(first * second))) return false;
  const Real ratio = (second - first) / (2 * cross);
  const Real tangent = std::copysign(1.0L, ratio) / (std::abs(ratio) + std::hypot(1.0L, ratio));
  const Real cosine = 1 / std::sqrt(1 + tangent * tangent);
  const auto rotate = [&](Reals& matrix, Index width) {
    for (Index j = 0; j < width; ++j) {
      Real& u = matrix[a * width + j];
      Real& v = matrix[b * width + j];
      const Real old = u;
      u = cosine * (old - tangent * v);
      v = cosine * (v + tangent * old);
    }
  };
  rotate(rotated_, cols_);
  rotate(rotation_, rows_);
  return true;
}

Real Singular::sum() const {
  Real total = 0;
  for (Index a = 0; a < rows_; ++a) total += std::sqrt(product(a, a));
  return total;
}

Vector Singular::shrunk(Real amount) const {
  Vector out(rotated_.size());
  for (Index a = 0; a < rows_; ++a) {
    const Real value = std::sqrt(product(a, a));
    for (Index i = 0; i < rows_ && value > amount; ++i) {
      const Real factor = rotation_[a * rows_ + i] * (1 - amount / value);
      for (Index j = 0; j < cols_; ++j) {
        out[i * cols_ + j] += static_cast<double>(factor * rotated_[a * cols_ + j]);
      }
    }
  }
  return out;
}

}  // namespace support
