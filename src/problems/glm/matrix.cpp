#include "problems/glm/matrix.hpp"

#include <cmath>

#include "base/buffer.hpp"
#include "base/error.hpp"
#include "linalg/vectors.hpp"

namespace proxcubic {
namespace {

// Calls visit(i, j, entry) for each stored entry.
template <class Visit>
void each_entry(const Rows& rows, const Visit& visit) {
  std::vector<Index> columns = all_indices(rows.cols() + 1);
  Vector values(rows.cols() + 1);
  for (Index i = 0; i < rows.count(); ++i) {
    const Index found = rows.read(i, {}, columns.data(), values.data());
    for (Index k = 0; k < found; ++k) visit(i, columns[k], values[k]);
  }
}

void reject_entries(const Rows& rows) {
  each_entry(rows, [](Index i, Index j, double entry) {
    require(std::abs(entry) <= 1e140, "values holds ", entry, " at row ", i, ", column ", j,
            std::isfinite(entry) ? " (from 0); its square would overflow, so rescale the column"
                                 : " (from 0); every entry must be finite");
  });
}

struct Shifts {
  Vector shifts, noise;  // see Rows::shifted
};

// A column far from zero for its spread, such as a timestamp, would lose its digits in every
// product. If all its entries are within a factor of two of the first, subtracting that is exact.
// If they are within a few roundings of it, the column is a constant that was computed.
Shifts exact_shifts(const Rows& rows, const Moments& moments) {
  constexpr double kRoundingsOfConstant = 8 * kEpsilon;
  Shifts found{Vector(rows.cols()), {}};
  std::vector<Index> suspects;
  for (Index j = 0; j < rows.cols(); ++j) {
    const double mean = moments.means[j];
    if (moments.variances[j] < kFarFromZero * mean * mean) suspects.push_back(j);
  }
  if (suspects.empty()) return found;

  found.noise.resize(rows.cols());
  Vector firsts(rows.cols()), spreads(rows.cols());
  std::vector<Index> close(rows.cols());
  each_entry(rows, [&](Index i, Index j, double entry) {
    if (i == 0) firsts[j] = entry;
    const double ratio = entry / firsts[j];
    close[j] += ratio >= 0.5 && ratio <= 2 ? 1 : 0;
    spreads[j] = std::max(spreads[j], std::abs(entry - firsts[j]));
  });
  for (const Index j : suspects) {
    if (close[j] < rows.count()) continue;
    found.shifts[j] = firsts[j];
    if (spreads[j] <= kRoundingsOfConstant * std::abs(firsts[j])) found.noise[j] = spreads[j];
  }
  return found;
}

}  // namespace

void add_column_sums(const Rows& rows, View weights, Span sums, Span squares, ThreadPool* pool) {
  constexpr Index kLeastEntries = 1 << 20, kMostPieces = 16;
  // Each piece of rows has sums of its own, which must be small beside it.
  const Index own = rows.by_columns() ? 0 : rows.cols();
  const Index pieces =
      std::clamp<Index>(rows.stored() / std::max(kLeastEntries, kMostPieces * own), 1, kMostPieces);
  Buffer<double> of_pieces(2 * own * (pieces - 1));
  const auto of_piece = [&](Index k, Index half) {
    return Span(of_pieces).subspan((2 * (k - 1) + half) * own, own);
  };
  const Index parts = pool != nullptr ? std::min(pieces, pool->threads()) : 1;
  const auto add_part = [&](Index part) {
    for (Index k = part; k < pieces; k += parts) {
      const bool direct = k == 0 || own == 0;
      const Span first = direct ? sums : of_piece(k, 0), second = direct ? squares : of_piece(k, 1);
      if (!direct) std::fill_n(first.data(), 2 * own, 0.0);
      rows.add_moments(share(rows.lines(), k, pieces), weights, first, second);
    }
  };
  parts > 1 ? pool->run(parts, add_part) : add_part(0);
  for (Index k = 1; k < pieces; ++k) {
    simd::add_scaled(1, of_piece(k, 0), sums);
    simd::add_scaled(1, of_piece(k, 1), squares);
  }
}

Moments column_moments(const Rows& rows, View weights, ThreadPool* pool) {
  Moments moments{Vector(rows.cols()), Vector(rows.cols())};
  add_column_sums(rows, weights, moments.means, moments.variances, pool);
  const double share = 1 / static_cast<double>(std::max<Index>(1, rows.count()));
  for (Index j = 0; j < rows.cols(); ++j) {
    const double mean = moments.means[j] *= share;
    const double variance = moments.variances[j] * share - mean * mean;
    moments.variances[j] = variance <= 1e-13 * mean * mean ? 0 * variance : variance;
  }
  return moments;
}

Moments Moments::selected(Indices columns) const {
  return {entries_at(means, columns), entries_at(variances, columns)};
}

Matrix::Matrix(const Matrix& whole, Indices columns)
    : rows(whole.rows->selected(columns)),
      shifts(entries_at(whole.shifts, columns)),
      moments(whole.moments.selected(columns)),
      is_part(true) {}

Matrix::Matrix(std::shared_ptr<const Rows> given, ThreadPool* pool)
    : rows(std::move(given)), moments(column_moments(*rows, {}, pool)) {
  // A bad entry spoils its column's moments, so good data need no pass of their own.
  if (!all_finite(moments.variances)) reject_entries(*rows);
  Shifts found = exact_shifts(*rows, moments);
  shifts = std::move(found.shifts);
  if (std::ranges::any_of(shifts, [](double shift) { return shift != 0; })) {
    rows = rows->shifted(shifts, found.noise);
    moments = column_moments(*rows, {}, pool);
  }
}

}  // namespace proxcubic
