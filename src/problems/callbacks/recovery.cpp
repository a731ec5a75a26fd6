#include "problems/callbacks/recovery.hpp"

#include <bit>
#include <cmath>
#include <utility>

#include "problems/callbacks/callbacks.hpp"

namespace proxcubic {
namespace {

// A missing entry causes a mismatch in its own two rows, and in at most two more.
constexpr Index kSuspectRows = 4;

// A real entry equals its transpose to this relative tolerance, and noise does not.
constexpr double kSymmetryTolerance = 0.01;

std::vector<Index> movable_coordinates(const Penalty& penalty, Index dimension) {
  std::vector<Index> movable;
  for (Index j = 0; j < dimension; ++j) {
    if (penalty.bounds(j).lower < penalty.bounds(j).upper) movable.push_back(j);
  }
  return movable;
}

}  // namespace

Recovery::Recovery(SparseSymmetric& matrix, const Penalty& penalty, const Precision& precision,
                   bool differences, Multiply multiply)
    : matrix_(matrix),
      movable_(movable_coordinates(penalty, matrix.order())),
      colouring_(colour_symmetric(matrix.pattern(), movable_)),
      precision_(precision),
      differences_(differences),
      multiply_(std::move(multiply)),
      probe_(matrix.order()),
      probe_product_(matrix.order()),
      seed_(matrix.order()),
      product_(matrix.order()) {}

// On mismatch(), from a product's relative error. Below the lower one the Hessian has not changed,
// and above the upper one an entry may be missing.
Interval Recovery::thresholds() const {
  const double error =
      differences_ ? precision_.of_differences() : std::max(kFewRoundings, precision_.of_outputs());
  return {10 * error, 10 * std::sqrt(error)};
}

// One random product shows whether the Hessian has changed, and then whether the pattern is
// complete. While the Hessian keeps changing, this test runs only at updates 1, 2, 4, 8 and so on.
void Recovery::update(View metric) {
  if (!std::has_single_bit(++changes_)) return recover(metric);
  probe(metric);
  if (!recovered_ || !fits_probe()) {
    recover(metric);
    return check_pattern();
  }
  changes_ = 0;
  // f seems to be quadratic, and then long differences give twice as many digits as short ones.
  if (!differences_ || std::exchange(tried_far_, true)) return;
  recover(metric, true);
  if (!fits_probe()) recover(metric);
}

bool Recovery::fits_probe() const {
  const double unchanged = thresholds().lower;
  return std::ranges::all_of(movable_, [&](Index i) { return mismatch(i) <= unchanged; });
}

void Recovery::recover(View metric, bool far) {
  const SparsePattern& pattern = matrix_.pattern();
  recovered_ = false;
  is_far_ = far;
  for (const std::vector<Index>& group : colouring_.groups) {
    std::ranges::fill(seed_, 0.0);
    // Powers of two, so that the entries do not depend on the metric's last digits.
    for (const Index j : group) seed_[j] = std::ldexp(1.0, -std::ilogb(metric[j]) / 2);
    multiply_(seed_, far, product_);
    for (const Index j : group) {
      for (const Index i : pattern.row(j)) {
        if (colouring_.colours[i] < colouring_.colours[j]) continue;
        matrix_.entries()[pattern.place(std::max(i, j), std::min(i, j))] = product_[i] / seed_[j];
      }
    }
  }
  matrix_.mirror_lower();
  recovered_ = true;
}

void Recovery::probe(View metric) {
  for (const Index j : movable_) {
    probe_[j] = random_.sign() * (1 + random_.uniform()) / std::sqrt(metric[j]);
  }
  multiply_(probe_, false, probe_product_);
}

// The error of the matrix's product with the probe in one row, relative to the size of its terms.
double Recovery::mismatch(Index row) const {
  double size = std::abs(probe_product_[row]);
  const auto columns = matrix_.pattern().row(row);
  for (std::size_t k = 0; k < columns.size(); ++k) {
    size += std::abs(matrix_.row(row)[k] * probe_[columns[k]]);
  }
  const double error = std::abs(probe_product_[row] - matrix_.row_times(row, probe_));
  return error > 0 ? std::fmin(1, error / size) : 0;
}

void Recovery::check_pattern() {
  const double tolerance = thresholds().upper;
  std::vector<std::pair<double, Index>> suspects;
  for (const Index i : movable_) {
    if (const double error = mismatch(i); error > tolerance) suspects.emplace_back(error, i);
  }
  const auto last = suspects.begin() + std::min<Index>(kSuspectRows, std::ssize(suspects));
  std::ranges::partial_sort(suspects, last, std::greater());
  for (auto suspect = suspects.begin(); suspect != last; ++suspect) check_row(suspect->second);
}

// A kink or noise causes a mismatch too. So this throws only if it finds the missing entry, by
// bisection among the columns outside the row's pattern.
void Recovery::check_row(Index row) {
  std::vector<Index> outside;
  std::ranges::set_difference(movable_, matrix_.pattern().row(row), std::back_inserter(outside));
  Indices columns = outside;
  double product = columns.empty() ? 0 : partial_product(row, columns);
  while (product != 0 && columns.size() > 1) {
    const std::size_t half = columns.size() / 2;
    const double first = partial_product(row, columns.first(half));
    const bool in_first = std::abs(first) >= std::abs(product - first);
    columns = in_first ? columns.first(half) : columns.subspan(half);
    product = in_first ? first : product - first;
  }
  if (product == 0) return;
  const Index column = columns[0];
  const double entry = partial_product(row, columns) / probe_[column];
  const double transposed = partial_product(column, Indices(&row, 1)) / probe_[row];
  if (!(std::abs(entry - transposed) < kSymmetryTolerance * std::abs(entry))) return;
  throw Inconsistent(text("the Hessian's sparsity pattern lacks the entry (", std::max(row, column),
                          ", ", std::min(row, column), ") (from 0), which is ", entry));
}

// One row of the product with those columns of the probe.
double Recovery::partial_product(Index row, Indices columns) {
  std::ranges::fill(seed_, 0.0);
  for (const Index j : columns) seed_[j] = probe_[j];
  multiply_(seed_, false, product_);
  return product_[row];
}

}  // namespace proxcubic
