#include "problems/glm/matrix.hpp"

#include <cmath>

#include "base/buffer.hpp"
#include "base/error.hpp"
#include "base/index_set.hpp"
#include "base/lazy.hpp"
#include "base/limits.hpp"
#include "linalg/vectors.hpp"

namespace proxcubic {
namespace {

// The spread, over the size, below which a column is a constant with rounding errors.
constexpr double kRoundingsOfConstant = 8 * kEpsilon;

// Calls visit(columns, values) for each row of a sparse matrix.
template <class Visit>
void each_sparse_row(const Rows& rows, const Visit& visit) {
  Buffer<Index> columns(std::min(rows.cols(), rows.stored()) + 1);
  Buffer<double> values(columns.size());
  for (Index i = 0; i < rows.count(); ++i) {
    const Index found = rows.read(i, {}, columns.data(), values.data());
    visit(Indices(columns).first(found), View(values).first(found));
  }
}

Matrix weighted(std::shared_ptr<const Rows> rows, View weights) {
  Matrix plain(std::move(rows));
  return weights.empty() ? std::move(plain) : Matrix(plain, weights);
}

void reject_entries(const Rows& rows) {
  std::vector<Index> columns = all_indices(rows.cols() + 1);
  Vector values(rows.cols() + 1);
  for (Index i = 0; i < rows.count(); ++i) {
    const Index found = rows.read(i, {}, columns.data(), values.data());
    for (Index k = 0; k < found; ++k) {
      require(std::abs(values[k]) <= 1e140, "values holds ", values[k], " at row ", i, ", column ",
              columns[k],
              std::isfinite(values[k])
                  ? " (from 0); its square would overflow, so rescale the column"
                  : " (from 0); every entry must be finite");
    }
  }
}

// Calls visit(weight, entries) for each row of positive weight, with its entries in the sorted
// columns, zeros included. Empty weights stand for ones.
template <class Visit>
void each_weighted_row(const Rows& rows, View weights, Indices columns, const Visit& visit) {
  if (columns.empty()) return;
  std::vector<Index> slot_of_column(rows.cols(), -1), slots = all_indices(std::ssize(columns) + 1);
  for (Index k = 0; k < std::ssize(columns); ++k) slot_of_column[columns[k]] = k;
  Vector stored(columns.size() + 1), entries(columns.size());
  for (Index i = 0; i < rows.count(); ++i) {
    const double weight = weights.empty() ? 1 : weights[i];
    if (weight == 0) continue;
    const Index found = rows.read(i, {columns, slot_of_column}, slots.data(), stored.data());
    std::ranges::fill(entries, 0.0);
    for (Index k = 0; k < found; ++k) entries[slots[k]] = stored[k];
    visit(weight, View(entries));
  }
}

// The columns whose spread is small beside their mean plus their shift. Empty shifts are zeros.
std::vector<Index> far_columns(const Moments& moments, View shifts = {}) {
  std::vector<Index> columns;
  for (Index j = 0; j < std::ssize(moments.means); ++j) {
    const double mean = moments.means[j] + (shifts.empty() ? 0 : shifts[j]);
    if (moments.variances[j] < kFarFromZero * mean * mean) columns.push_back(j);
  }
  return columns;
}

// The variances of far columns cancel here; see refine_variances.
Moments one_pass_moments(const Rows& rows, View weights, ThreadPool* pool = nullptr) {
  Moments moments{Vector(rows.cols()), Vector(rows.cols())};
  add_column_sums(rows, weights, moments.means, moments.variances, pool);
  const double share = 1 / static_cast<double>(std::max<Index>(1, rows.count()));
  for (Index j = 0; j < rows.cols(); ++j) {
    const double mean = moments.means[j] *= share;
    moments.variances[j] = moments.variances[j] * share - mean * mean;
  }
  return moments;
}

// The corrected two-pass algorithm, for the columns that no shift has brought near zero.
void refine_variances(const Rows& rows, View weights, Moments& moments) {
  const std::vector<Index> columns = far_columns(moments);
  const auto count = static_cast<double>(rows.count());
  Vector sums(columns.size()), squares(columns.size());
  each_weighted_row(rows, weights, columns, [&](double weight, View entries) {
    for (std::size_t k = 0; k < columns.size(); ++k) {
      const double deviation = entries[k] - moments.means[columns[k]];
      sums[k] += weight / count * deviation;
      squares[k] += weight / count * deviation * deviation;
    }
  });
  for (std::size_t k = 0; k < columns.size(); ++k) {
    const double noise = kRoundingsOfConstant * (moments.means[columns[k]] += sums[k]);
    const double variance = squares[k] - sums[k] * sums[k];
    moments.variances[columns[k]] = variance > noise * noise ? variance : 0;
  }
}

Vector root_mean_squares(const Moments& moments) {
  Vector roots(moments.means.size());
  for (std::size_t j = 0; j < roots.size(); ++j)
    roots[j] = std::sqrt(moments.variances[j] + moments.means[j] * moments.means[j]);
  return roots;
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

Moments Moments::selected(Indices columns) const {
  return {entries_at(means, columns), entries_at(variances, columns)};
}

struct Matrix::Deferred {
  Vector weights;
  Lazy<Matrix> matrix;
};

std::shared_ptr<const Matrix> Matrix::of_user(std::shared_ptr<const Rows> given, ThreadPool* pool) {
  if (!given->sparse() || given->cols() < std::max(kLeastColumnsToReduce, given->stored()))
    return std::make_shared<Matrix>(std::move(given), pool);
  double squares = 0;
  each_sparse_row(*given,
                  [&](Indices /*columns*/, View values) { squares += simd::dot(values, values); });
  if (!std::isfinite(squares)) reject_entries(*given);
  Matrix matrix;
  matrix.rows = std::move(given);
  matrix.deferred_ = std::make_shared<Deferred>();
  return std::make_shared<Matrix>(std::move(matrix));
}

const Matrix& Matrix::measure() const {
  return deferred_->matrix.get([this] { return weighted(rows, deferred_->weights); });
}

std::optional<std::vector<Index>> Matrix::used_columns() const {
  const Index cols = rows->cols();
  if (!rows->sparse() || cols < kLeastColumnsToReduce ||
      rows->stored() > kEntriesWorthColumn * cols || 2 * count_nonzeros(sizes) > cols)
    return {};
  IndexSet used(cols);
  used.add(0);  // so that there is one
  each_sparse_row(*rows, [&](Indices columns, View /*values*/) {
    for (const Index j : columns) used.add(j);
  });
  std::vector<Index> columns = used.members();
  if (2 * std::ssize(columns) > cols) return {};
  return columns;
}

Matrix Matrix::packed(Indices columns) const {
  if (deferred_) return weighted(rows->selected(columns), deferred_->weights);
  Matrix copy(*this, columns);
  copy.is_selection = is_selection;
  return copy;
}

Matrix::Matrix(std::shared_ptr<const Rows> given, ThreadPool* pool)
    : rows(std::move(given)), shifts(rows->cols()), moments(one_pass_moments(*rows, {}, pool)) {
  // A bad entry spoils its column's moments, so good data need no pass of their own.
  if (!all_finite(moments.variances)) reject_entries(*rows);
  if (shift_far_columns({})) moments = one_pass_moments(*rows, {}, pool);
  refine_variances(*rows, {}, moments);
  sizes = root_mean_squares(moments);
}

Matrix::Matrix(const Matrix& unweighted, View weights)
    : rows(unweighted.rows), shifts(unweighted.shifts) {
  if (unweighted.deferred_) {
    deferred_ = std::make_shared<Deferred>();
    deferred_->weights.assign(weights.begin(), weights.end());
    return;
  }
  moments = one_pass_moments(*rows, weights);
  const bool shifted = shift_far_columns(weights);
  if (shifted) moments = one_pass_moments(*rows, weights);
  refine_variances(*rows, weights, moments);
  if (!shifted && count_nonzeros(weights) == rows->count()) {
    sizes = unweighted.sizes;
    return;
  }
  const double largest = simd::largest(weights);
  if (std::ranges::all_of(weights, [largest](double w) { return w == 0 || w == largest; })) {
    sizes = root_mean_squares(moments);
    for (double& size : sizes) size /= std::sqrt(largest);
    return;
  }
  Vector has_weight(weights.size());
  for (std::size_t i = 0; i < weights.size(); ++i) has_weight[i] = weights[i] > 0 ? 1 : 0;
  sizes = root_mean_squares(one_pass_moments(*rows, has_weight));
}

Matrix::Matrix(const Matrix& whole, Indices columns)
    : rows(whole.rows->selected(columns)),
      shifts(entries_at(whole.shifts, columns)),
      moments(whole.moments.selected(columns)),
      sizes(entries_at(whole.sizes, columns)),
      is_selection(true) {}

// A column far from zero for its spread, such as a timestamp, would lose its digits in every
// product. If all its entries are within a factor of two of the first, subtracting that is exact.
// If they are within a few roundings of it, the column is a constant that was computed.
// Returns true if `rows` is a new copy.
bool Matrix::shift_far_columns(View weights) {
  const std::vector<Index> columns = far_columns(moments, shifts);
  if (columns.empty()) return false;
  Vector firsts, spreads(columns.size());
  std::vector<bool> exact(columns.size(), true);
  each_weighted_row(*rows, weights, columns, [&](double /*weight*/, View entries) {
    if (firsts.empty()) firsts.assign(entries.begin(), entries.end());
    for (std::size_t k = 0; k < columns.size(); ++k) {
      const double ratio = (entries[k] + shifts[columns[k]]) / (firsts[k] + shifts[columns[k]]);
      exact[k] = exact[k] && ratio >= 0.5 && ratio <= 2;
      spreads[k] = std::max(spreads[k], std::abs(entries[k] - firsts[k]));
    }
  });
  Vector moves(rows->cols()), noise(rows->cols());
  for (std::size_t k = 0; k < columns.size(); ++k) {
    if (!exact[k]) continue;
    const Index j = columns[k];
    shifts[j] += moves[j] = firsts[k];
    if (spreads[k] <= kRoundingsOfConstant * std::abs(shifts[j])) noise[j] = spreads[k];
  }
  if (count_nonzeros(moves) + count_nonzeros(noise) == 0) return false;
  rows = rows->shifted(moves, noise);
  return true;
}

}  // namespace proxcubic
