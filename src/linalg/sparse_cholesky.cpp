// The only file that includes Eigen.
#include "linalg/sparse_cholesky.hpp"

#include <cmath>

// A program that links the archive may hold another Eigen, built with other flags.
#define Eigen proxcubic_eigen  // NOLINT(readability-identifier-naming)
#define EIGEN_MPL2_ONLY
#define EIGEN_NO_DEBUG
#define EIGEN_STACK_ALLOCATION_LIMIT 0  // the caller's stack may be small
#include <Eigen/SparseCholesky>

namespace proxcubic {
namespace {

using Compressed = Eigen::SparseMatrix<double>;

// 1.5 GiB, which also keeps Eigen's 32-bit indices from overflowing.
constexpr double kMostFactorEntries = 1 << 27;

// Fractions of the diagonal that are added to it. A factorisation is expensive, so they grow fast.
constexpr double kFirstShift = 1e-13;
constexpr double kShiftGrowth = 1e3;
constexpr double kLargestShift = 1e6;  // from here on, only the diagonal is kept

std::vector<Index> minimum_degree_order(const SparsePattern& pattern) {
  Eigen::SparseMatrix<float> lower(pattern.order(), pattern.order());
  lower.reserve((pattern.size() + pattern.order()) / 2);
  for (Index j = 0; j < pattern.order(); ++j) {
    lower.startVec(j);
    for (const Index i : pattern.row(j)) {
      if (i >= j) lower.insertBack(i, j) = 1;
    }
  }
  lower.finalize();
  Eigen::AMDOrdering<int>::PermutationType order;
  Eigen::AMDOrdering<int>()(lower.selfadjointView<Eigen::Lower>(), order);
  return {order.indices().begin(), order.indices().end()};
}

}  // namespace

struct SparseCholesky::EigenState {
  Compressed upper;
  Eigen::SimplicialLDLT<Compressed, Eigen::Upper, Eigen::NaturalOrdering<int>> factor;
  Eigen::VectorXd rhs, solution;
  std::vector<std::pair<Index, double>> column;
};

SparseCholesky::SparseCholesky(const SparsePattern& pattern)
    : position_(pattern.order(), -1), eigen_(std::make_unique<EigenState>()) {
  if (static_cast<double>(pattern.size()) > kMostFactorEntries) return;
  order_ = minimum_degree_order(pattern);
  cost_ = count(pattern);
}

SparseCholesky::~SparseCholesky() = default;

// Row k of the factor is the union of the paths up the elimination tree from the matrix's entries
// in that row. Eigen counts likewise, but allocates the factor before it reports the size.
SparseCholesky::Cost SparseCholesky::count(const SparsePattern& pattern) const {
  const Index order = pattern.order();
  std::vector<Index> rank(order), parent(order, order), last_row(order, -1);
  Vector heights(order);
  for (Index k = 0; k < order; ++k) rank[order_[k]] = k;
  Cost cost;
  for (Index k = 0; k < order; ++k) {
    for (const Index j : pattern.row(order_[k])) {
      for (Index node = rank[j]; node < k && last_row[node] != k; node = parent[node]) {
        last_row[node] = k;
        parent[node] = std::min(parent[node], k);
        cost.multiplications += ++heights[node];
        ++cost.entries;
      }
    }
    if (cost.entries > kMostFactorEntries) return {kInfinity, kInfinity};
  }
  return cost;
}

void SparseCholesky::assemble(const SparseSymmetric& matrix, View added, double shift) {
  const bool diagonal_only = shift >= kLargestShift;
  Compressed& upper = eigen_->upper;
  auto& column = eigen_->column;
  upper.resize(std::ssize(kept_), std::ssize(kept_));
  upper.reserve((matrix.pattern().size() + matrix.order()) / 2);
  for (Index k = 0; k < std::ssize(kept_); ++k) {
    const Index j = kept_[k];
    const auto neighbours = matrix.pattern().row(j);
    column.clear();
    for (std::size_t e = 0; e < neighbours.size(); ++e) {
      const Index i = position_[neighbours[e]];
      if (i == k || (i >= 0 && i < k && !diagonal_only)) column.emplace_back(i, matrix.row(j)[e]);
    }
    std::ranges::sort(column);
    double& diagonal = column.back().second;
    diagonal += added[j] + shift * (std::abs(diagonal) + added[j]);
    upper.startVec(k);
    for (const auto& [i, entry] : column) upper.insertBack(i, k) = entry;
  }
  upper.finalize();
}

double SparseCholesky::factorise(const SparseSymmetric& matrix, View added,
                                 const Interrupt& interrupt) {
  kept_.clear();
  for (const Index j : order_) {
    position_[j] = added[j] < kInfinity ? std::ssize(kept_) : -1;
    if (holds(j)) kept_.push_back(j);
  }
  if (kept_.empty()) return 0;
  auto& factor = eigen_->factor;
  for (double shift = 0;; shift = std::max(kFirstShift, kShiftGrowth * shift)) {
    interrupt.poll();
    assemble(matrix, added, shift);
    factor.compute(eigen_->upper);
    const bool definite = factor.info() == Eigen::Success && (factor.vectorD().array() > 0).all();
    if (definite || shift >= kLargestShift) return shift;
  }
}

void SparseCholesky::solve(Span b) {
  if (kept_.empty() || eigen_->factor.info() != Eigen::Success) return;
  eigen_->rhs.resize(std::ssize(kept_));
  for (Index k = 0; k < std::ssize(kept_); ++k) eigen_->rhs[k] = b[kept_[k]];
  eigen_->solution = eigen_->factor.solve(eigen_->rhs);
  for (Index k = 0; k < std::ssize(kept_); ++k) b[kept_[k]] = eigen_->solution[k];
}

}  // namespace proxcubic
