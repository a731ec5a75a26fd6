#include "subsolvers/conic/kkt_system.hpp"

#include "linalg/vectors.hpp"

namespace proxcubic {
namespace {

constexpr int kMostRefinements = 5;
constexpr int kScalingPasses = 12;

SparsePattern kkt_pattern(const ConeProgram& program, const SparsePattern& hessian) {
  std::vector<Index> rows, cols;
  const auto add = [&](Index i, Index j) { rows.push_back(i), cols.push_back(j); };
  const Index size = hessian.order();
  for (Index i = 0; i < size; ++i) {
    for (const Index j : hessian.row(i)) {
      if (j < i) add(i, j);
    }
  }
  for (Index i = 0; i < program.rows.rows(); ++i) {
    for (const auto& entry : program.rows.row(i)) add(size + i, entry.column);
  }
  Index order = size + program.rows.rows();
  for (const ConeProgram::Norm& norm : program.norms) {
    if (norm.size == 1) continue;
    for (Index k = 0; k < norm.size; ++k) add(order, size + norm.first + k);
    ++order;
  }
  return {order, rows, cols};
}

void scale_to_unit_sums(const SparseMatrix& rows, View of_columns, Span of_rows) {
  for (Index i = 0; i < rows.rows(); ++i) {
    const double sum = rows.row_times_absolute(i, of_columns);
    of_rows[i] = sum > 0 ? 1 / sum : 1;
  }
}

// The factor on the columns' units that gives H's diagonal a geometric mean of one.
double objective_unit(View of_columns, View diagonal) {
  double logarithms = 0, count = 0;
  for (std::size_t j = 0; j < of_columns.size(); ++j) {
    if (diagonal[j] == 0) continue;
    logarithms += std::log(diagonal[j] * of_columns[j] * of_columns[j]);
    ++count;
  }
  return count > 0 ? std::exp(-logarithms / (2 * count)) : 1;
}

}  // namespace

KktSystem::KktSystem(const ConeProgram& program, const SparsePattern& hessian)
    : program_(program),
      size_(hessian.order()),
      pattern_(kkt_pattern(program, hessian)),
      matrix_(pattern_),
      factor_(pattern_),
      diagonal_places_(order()),
      hessian_diagonal_(size_),
      residual_(order()) {
  const Span entries = matrix_.entries();
  for (Index i = 0; i < program.rows.rows(); ++i) {
    for (const auto& [j, value] : program.rows.row(i))
      entries[pattern_.place(size_ + i, j)] = entries[pattern_.place(j, size_ + i)] = value;
  }
  for (Index k = 0; k < order(); ++k) diagonal_places_[k] = pattern_.place(k, k);
}

// H's entries come first in each of x's rows.
void KktSystem::set_hessian(const SparseSymmetric& hessian, View added) {
  for (Index j = 0; j < size_; ++j) {
    std::ranges::copy(hessian.row(j), matrix_.entries().begin() + pattern_.start(j));
    hessian_diagonal_[j] = std::max(0.0, matrix_.entries()[diagonal_places_[j]]) + added[j];
  }
  equilibrate();
}

// Scales rows and columns in turn to even sums, as Sinkhorn does, with the root of H's diagonal as
// further rows. A row with a single entry says nothing of its column.
void KktSystem::equilibrate() {
  const SparseMatrix& rows = program_.rows;
  units_.assign(order(), 1.0);
  const Span of_columns = Span(units_).first(size_), of_rows = Span(units_).subspan(size_);
  Vector sums(size_), counts(size_);
  for (int pass = 0; pass < kScalingPasses; ++pass) {
    scale_to_unit_sums(rows, of_columns, of_rows);
    const double unit = objective_unit(of_columns, hessian_diagonal_);
    for (Index j = 0; j < size_; ++j) {
      sums[j] = unit * std::sqrt(hessian_diagonal_[j]);
      counts[j] = sums[j] > 0 ? 1 : 0;
    }
    for (Index i = 0; i < rows.rows(); ++i) {
      const auto entries = static_cast<double>(rows.row(i).size());
      if (entries == 1) continue;
      for (const auto& [j, value] : rows.row(i)) {
        sums[j] += std::abs(value) * of_rows[i];
        counts[j] += 1 / entries;
      }
    }
    for (Index j = 0; j < size_; ++j) {
      if (std::isnormal(counts[j] / sums[j])) of_columns[j] = counts[j] / sums[j];
    }
  }
  const double unit = objective_unit(of_columns, hessian_diagonal_);
  for (double& entry : of_columns) entry *= unit;
  for (Index i = 0; i < rows.rows(); ++i) {
    double square = 0;
    for (const auto& [j, value] : rows.row(i)) square += std::pow(value * of_columns[j], 2);
    of_rows[i] = square > 0 ? 1 / std::sqrt(square) : 1;
  }
  even_out_norms(of_rows);
}

// The rows of one norm must share their unit.
void KktSystem::even_out_norms(Span of_rows) const {
  const SparseMatrix& rows = program_.rows;
  for (const ConeProgram::Norm& norm : program_.norms) {
    const Span members = of_rows.subspan(norm.first, norm.size);
    double least = kInfinity;
    for (Index k = 0; k < norm.size; ++k) {
      if (!rows.row(norm.first + k).empty()) least = std::min(least, members[k]);
    }
    std::ranges::fill(members, least < kInfinity ? least : 1 / norm.weight);
  }
}

bool KktSystem::factorise(View diagonal, View outer, Regularisation added,
                          const Interrupt& interrupt) {
  const Span entries = matrix_.entries();
  for (Index j = 0; j < size_; ++j)
    entries[diagonal_places_[j]] = hessian_diagonal_[j] + added.primal / (units_[j] * units_[j]);
  Index node = size_;
  for (const double entry : diagonal) {
    entries[diagonal_places_[node]] = -entry - added.dual / (units_[node] * units_[node]);
    ++node;
  }
  for (const ConeProgram::Norm& norm : program_.norms) {
    if (norm.size == 1) continue;
    // The further unknown is the last in each of its rows.
    for (Index k = 0, i = norm.first; k < norm.size; ++k, ++i)
      entries[pattern_.start(node) + k] = entries[diagonal_places_[size_ + i] + 1] = outer[i];
    entries[diagonal_places_[node]] = 1;
    units_[node++] = 0;
  }
  return factor_.factorise(matrix_, interrupt);
}

// Leaves the residual, and returns its largest entry in the units.
double KktSystem::residual(View right, View solution) {
  double largest = 0;
  for (Index k = 0; k < order(); ++k) {
    residual_[k] = right[k] - matrix_.row_times(k, solution);
    largest = std::max(largest, std::abs(residual_[k]) * units_[k]);
  }
  return all_finite(residual_) ? largest : kInfinity;
}

double KktSystem::solve(View right, double accuracy, Vector& solution) {
  solution.assign(right.begin(), right.end());
  factor_.solve(solution);
  double error = residual(right, solution);
  for (int done = 0; done < kMostRefinements && error > accuracy; ++done) {
    factor_.solve(residual_);
    refined_ = solution;
    simd::add_scaled(1, residual_, refined_);
    const double last = error;
    error = std::min(error, residual(right, refined_));
    if (error < last) std::swap(solution, refined_);
    if (!(error < last / 2)) break;
  }
  return error;
}

}  // namespace proxcubic
