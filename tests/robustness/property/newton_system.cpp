#include "newton_system.hpp"

#include <lapacke.h>

namespace support {
namespace {

constexpr int kMostProducts = 100;
constexpr double kResidualFall = 1e-6;  // of its square, in the preconditioner's norm

class ClassBlock {
 public:
  ClassBlock(const Instance& p, Index k, const std::vector<bool>& free)
      : class_(k), first_(k * p.block()) {
    for (Index j = 0; j < p.block(); ++j) {
      if (free[first_ + j]) columns_.push_back(j);
    }
  }

  bool factorise(const SmoothPart& f, const Vector& damping) {
    if (columns_.empty()) return true;
    factor_ = f.hessian_block(class_, columns_);
    for (Index a = 0; a < order(); ++a) factor_[a * order() + a] += damping[first_ + columns_[a]];
    return LAPACKE_dpotrf_work(LAPACK_COL_MAJOR, 'U', order(), factor_.data(), order()) == 0;
  }

  void solve(const Vector& right, Vector& out) const {
    if (columns_.empty()) return;
    Vector part(order());
    for (Index a = 0; a < order(); ++a) part[a] = right[first_ + columns_[a]];
    LAPACKE_dpotrs_work(LAPACK_COL_MAJOR, 'U', order(), 1, factor_.data(), order(), part.data(),
                        order());
    for (Index a = 0; a < order(); ++a) out[first_ + columns_[a]] = part[a];
  }

 private:
  lapack_int order() const { return static_cast<lapack_int>(columns_.size()); }

  Index class_, first_;
  std::vector<Index> columns_;
  Vector factor_;
};

}  // namespace

Vector newton_direction(const Instance& p, const SmoothPart& f, const std::vector<bool>& free,
                        const Vector& slope, const Vector& damping) {
  std::vector<ClassBlock> blocks;
  for (Index k = 0; k < p.classes; ++k) {
    if (!blocks.emplace_back(p, k, free).factorise(f, damping)) return {};
  }
  const Index size = p.dimension();
  Vector direction(size), search(size), scaled(size), residual(size);
  for (Index j = 0; j < size; ++j) residual[j] = -slope[j];
  double first = 0;
  double last = kInfinity;
  for (int products = 0; products < kMostProducts; ++products) {
    for (const ClassBlock& block : blocks) block.solve(residual, scaled);
    const double square = inner(residual, scaled);
    if (products == 0) first = square;
    if (!(square > kResidualFall * first)) break;
    for (Index j = 0; j < size; ++j) search[j] = scaled[j] + square / last * search[j];
    last = square;
    Vector product = f.hessian_times(search);
    for (Index j = 0; j < size; ++j) product[j] += damping[j] * search[j];
    const double length = square / inner(search, product);
    if (!(length > 0 && length < kInfinity)) return products > 0 ? direction : Vector();
    for (Index j = 0; j < size; ++j) {
      direction[j] += length * search[j];
      residual[j] -= length * product[j];
    }
  }
  return direction;
}

}  // namespace support
