#include "weightless.hpp"

#include <algorithm>
#include <cmath>

#include "objective.hpp"
#include "support/draws.hpp"

namespace support {
namespace {

double as_stored(const Instance& p, double entry) {
  return p.layout.single ? static_cast<float>(entry) : entry;
}

double largest_in_column(const Instance& p, Index j) {
  double largest = 0;
  for (Index i = 0; i < p.rows; ++i) largest = std::max(largest, std::abs(p.entry(i, j)));
  return largest;
}

// The weighted standard deviation.
Real column_deviation(const Instance& p, Index j) {
  const Reals share = shares(p);
  const Real origin = p.entry(std::ranges::max_element(share) - share.begin(), j);
  Real mean = 0;
  Real variance = 0;
  for (Index i = 0; i < p.rows; ++i) mean += share[i] * (p.entry(i, j) - origin);
  for (Index i = 0; i < p.rows; ++i) {
    variance += share[i] * std::pow(p.entry(i, j) - origin - mean, 2);
  }
  return std::sqrt(variance);
}

// Gives about half of the columns a mean far above their spread, within draw_small's limits.
void shift_columns(Draws& draws, Instance& p) {
  p.note("large-means");
  p.start.assign(p.dimension(), 0.0);
  const double most = p.intercept && !p.layout.single ? 8 : 4;
  for (Index j = 0; j < p.cols; ++j) {
    if (draws.chance(0.5)) continue;
    const double shift = largest_in_column(p, j) * draws.decades(most / 2, most);
    for (Index i = 0; i < p.rows; ++i)
      p.entries[i * p.cols + j] = as_stored(p, p.entry(i, j) + shift);
  }
}

// Inserts a row at a random place, the first included, with the target of another row.
void insert_row(const Vector& entries, double weight, Draws& draws, Instance& p) {
  const Index place = draws.chance(0.3) ? 0 : draws.below(p.rows + 1);
  const double target = p.targets[draws.below(p.rows)];
  p.weights.resize(p.rows, 1);
  p.weights.insert(p.weights.begin() + place, weight);
  p.targets.insert(p.targets.begin() + place, target);
  p.entries.insert(p.entries.begin() + place * p.cols, entries.begin(), entries.end());
  if (!p.offsets.empty()) p.offsets.insert(p.offsets.begin() + place * p.classes, p.classes, 0.0);
  ++p.rows;
}

// Each entry is up to 1e12 times the largest of its column.
Vector far_row(Draws& draws, const Instance& p) {
  Vector row;
  for (Index j = 0; j < p.cols; ++j) {
    const double size = largest_in_column(p, j) * draws.decades(0, 12);
    row.push_back(as_stored(p, size * draws.normal()));
  }
  return row;
}

// The penalty must have one power of the coefficients: a lasso, a ridge or none. And no column may
// vary by only a few roundings, for the library takes that to be a constant.
bool can_standardize(const Instance& p) {
  constexpr double kLeastSpread = 1e-13;
  for (Index j = 0; j < p.cols; ++j) {
    const Real deviation = column_deviation(p, j);
    if (deviation > 0 && deviation < kLeastSpread * largest_in_column(p, j)) return false;
  }
  return p.h.separable() && (p.h.l1 == 0 || p.h.l2 == 0);
}

// Sets `standardize`, and divides the factors so that h stays the same.
void standardize_without_change(Instance& p) {
  p.note("standardize");
  p.standardize = true;
  for (Index j = 0; j < p.cols; ++j) {
    const Real deviation = column_deviation(p, j);
    if (deviation == 0) continue;
    const auto divisor = static_cast<double>(p.h.l1 > 0 ? deviation : deviation * deviation);
    for (Index k = j; k < p.penalised(); k += p.cols) p.h.factors[k] /= divisor;
  }
}

}  // namespace

Weightless draw_weightless(Index seed) {
  Draws draws(~seed);  // a stream apart from that of the problem itself
  const bool small = draws.chance(0.9);
  Instance judged = small ? draw_small(seed) : draw_large(seed);
  if (judged.by_callbacks()) judged.form = "matrix";
  // A shift would round duplicates apart, or overflow the margins at a constraint that excludes 0.
  const bool may_shift = !judged.has("shifted") && !judged.has("duplicate") &&
                         !judged.has("bounds") && judged.h.kind != "simplex";
  // Only the small problems' judge is accurate enough for these two changes.
  if (small && may_shift && draws.chance(0.8)) shift_columns(draws, judged);
  if (small && draws.chance(0.2)) {
    judged.note("tiny-weight");
    insert_row(Vector(judged.cols), draws.decades(-40, -10), draws, judged);
  }

  Instance solved = judged;
  if (can_standardize(solved) && draws.chance(0.75)) standardize_without_change(solved);
  for (auto left = draws.pick<Index>({1, 1, 2, 10}); left > 0; --left) {
    const bool far = draws.chance(0.5);
    solved.note(far ? "weightless-far" : "weightless-zeros");
    insert_row(far ? far_row(draws, judged) : Vector(judged.cols), 0, draws, solved);
  }
  return {std::move(solved), std::move(judged)};
}

}  // namespace support
