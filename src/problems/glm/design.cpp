#include "problems/glm/design.hpp"

#include <cmath>

#include "base/costs.hpp"
#include "base/limits.hpp"
#include "linalg/vectors.hpp"
#include "problems/hessian.hpp"

namespace proxcubic {
namespace {

// A centred column is nonzero in every row, so it keeps its curvature when its own rows lose
// theirs. That slows the fit of a rare column, and of a column that h ties to others of far smaller
// variance. Such columns are centred only above these ratios of the squared mean to the variance.
constexpr double kLeastOffCentre = 1e-3;
constexpr double kLeastOffCentreIfTied = 10;
constexpr double kFarLargerVariance = 1e6;  // over the least variance

double least_positive(View values) {
  double least = kInfinity;
  for (const double value : values) least = value > 0 ? std::min(least, value) : least;
  return least;
}

}  // namespace

Design::Design(const Matrix& matrix, View weights, const Coordinates& coordinates,
               Centring centring, ThreadPool& pool, const Moments* whole)
    : Coordinates(coordinates),
      matrix_(matrix),
      weights_(weights),
      pool_(pool),
      centres_(features()),
      scales_(width(), 1.0),
      sizes_(width(), 1.0),
      gram_(*matrix.rows, matrix.moments.means, matrix.moments.variances, pool),
      transpose_(matrix.rows->transposed()) {
  const bool centred =
      (intercept() && centring != Centring::kNone) || centring == Centring::kWithoutIntercept;
  const Moments& all = whole != nullptr ? *whole : matrix.moments;
  const double large_variance = centring == Centring::kOfTiedColumns
                                    ? kFarLargerVariance * least_positive(all.variances)
                                    : kInfinity;
  const double shift_factor = whole != nullptr ? 0 : 1;  // `whole` has the shifts in its means
#pragma omp simd
  for (Index j = 0; j < features(); ++j) {
    const double mean = all.means[j], variance = all.variances[j];
    const double shift = shift_factor * matrix.shifts[j];
    const double off_centre = variance > large_variance ? kLeastOffCentreIfTied : kLeastOffCentre;
    const double centre = !centred ? -shift : mean * mean >= off_centre * variance ? mean : 0;
    centres_[j] = centre;
    const double square = variance + (mean - centre) * (mean - centre);
    scales_[j] = square != 0 ? square : mean * mean;
  }
  if (whole != nullptr) {
    if (centred) whole_centres_ = centres_;
    simd::add_scaled(-1, matrix.shifts, centres_);
  }
  has_centres_ = count_nonzeros(centres_) > 0;
#pragma omp simd
  for (Index j = 0; j < features(); ++j) sizes_[j] = matrix.sizes[j] + std::abs(centres_[j]);
  double least = kInfinity;
  for (Index j = 0; j < features(); ++j) {
    if (scales_[j] > kTinySquare && scales_[j] < least) least = scales_[j];
    if (scales_[j] == 0 && shift_factor * matrix.shifts[j] == 0) empty_columns_.push_back(j);
  }
  std::ranges::replace_if(
      scales_, [](double scale) { return scale <= kTinySquare; }, least < kInfinity ? least : 1);
}

double Design::row_cost() const {
  return costs::kLossRow +
         data().entries_per_row() * (sparse() ? costs::kSparseEntry : costs::kDenseEntry);
}

// Pieces of dense columns must be long to stream from memory, but a sample of some rows for each
// column must still have dozens of runs.
Index Design::run() const {
  constexpr Index kShortestRun = 64, kFeaturesPerRowOfRun = 3;
  if (!data().by_columns() || sparse()) return 1;
  return std::clamp(features() / kFeaturesPerRowOfRun, kShortestRun, kBatchRows);
}

bool Design::suits_float32_copy(Index count) const {
  constexpr Index kEntriesInCache = 1 << 20;
  const Index entries = count * (features() + 1);
  return !sparse() && entries > kEntriesInCache && entries <= kMostWorkEntries;
}

Index Design::largest_block() const {
  const auto as_large_as_data = std::sqrt(static_cast<double>(data().stored()));
  // Selected columns are all expected to be in the model.
  const Index least = matrix_.is_selection ? kLargestBlock / 2 : 512;
  return std::clamp<Index>(static_cast<Index>(as_large_as_data) + 1, least, kLargestBlock);
}

void Design::column_squares(View weights, bool centred, Span squares) const {
  constexpr double kLeastUncancelled = 1e-10;
  Vector sums(features());
  std::ranges::fill(squares, 0.0);
  add_column_sums(data(), weights, sums, squares, &pool_);
  const double total = simd::sum(weights);
  for (Index j = 0; j < features(); ++j) {
    squares[j] += centres_[j] * centres_[j] * total;
    const double about_centre = squares[j] - 2 * centres_[j] * sums[j];
    if (centred && about_centre > kLeastUncancelled * squares[j]) squares[j] = about_centre;
  }
  if (intercept()) squares.back() = total;
}

void Design::clear_empty_columns(Span x) const {
  for (Index k = 0; k < outputs(); ++k) {
    for (const Index j : empty_columns_) x[coordinate(k, j)] = 0;
  }
}

double Design::intercept_offset(View w) const {
  if (!whole_centres_.empty()) return -simd::dot(whole_centres_, w);
  double offset = 0;
#pragma omp simd reduction(+ : offset)
  for (Index j = 0; j < features(); ++j) offset -= (centres_[j] + matrix_.shifts[j]) * w[j];
  return offset;
}

void Design::from_user(View user, Span x) const {
  for (Index k = 0; k < outputs(); ++k) {
    const View own = user.subspan(k * width(), width());
    set_output(k, own, x);
    if (intercept()) x[coordinate(k, features())] -= intercept_offset(own);
  }
}

void Design::to_user(View x, Span user) const {
  for (Index k = 0; k < outputs(); ++k) {
    const View w = coefficients(x, k);
    const Span own = user.subspan(k * width(), width());
    std::ranges::copy(w, own.begin());
    if (intercept()) own.back() = intercept_of(x, k) + intercept_offset(w);
  }
}

Indices Design::without_ones(Indices columns) const {
  const bool ones = !columns.empty() && columns.back() == features();
  return columns.first(columns.size() - (ones ? 1 : 0));
}

void Design::squared_lengths(Sample sample, View metric, Span lengths) {
  // |a - c|^2 = a^2 . (1/m) - 2 a . (c/m) + c . (c/m)
  Vector inverse(features());
  Vector cross(features());
  for (Index j = 0; j < features(); ++j) {
    inverse[j] = 1 / metric[j];
    cross[j] = centres_[j] / metric[j];
  }
  const double ones = intercept() ? 1 / metric.back() : 0;
  const double constant = simd::dot(centres_, cross);
  const Index parts = pool_.parts_for(row_cost() * static_cast<double>(sample.size) / 2);
  pool_.run(parts, [&](Index index) {
    const Sample mine = share(sample.size, index, parts);
    RowValues products{};
    RowBatch batch;
    const Index size = RowBatch::size_for(data(), sample, 2);
    for (Index done = 0; done < mine.size; done += size) {
      const Sample some = sample.part(mine.first + done, std::min(size, mine.size - done));
      const Span out = lengths.subspan(mine.first + done, some.size);
      batch.load(data(), some);
      batch.rows().multiply_squares(batch.sample(), inverse, out);
      if (has_centres_) batch.rows().multiply(batch.sample(), cross, products);
      for (Index k = 0; k < some.size; ++k) {
        const bool has_weight = weights_.empty() || weights_[some[k]] > 0;
        out[k] = has_weight ? std::max(0.0, out[k] - 2 * products[k] + constant) + ones : 0;
      }
    }
  });
}

void Design::read_columns(Sample sample, Indices columns, Buffer<double>& out) const {
  const Indices stored = without_ones(columns);
  const Index size = std::ssize(columns) * sample.size;
  out.resize(size + std::ssize(stored) + 1);  // a row passes through the end
  std::fill_n(out.begin(), size, 1.0);
  for (Index i = 0; i < sample.size && !stored.empty(); ++i) {
    data().read(sample[i], {stored}, nullptr, &out[size]);
    for (Index k = 0; k < std::ssize(stored); ++k)
      out[k * sample.size + i] = out[size + k] - centres_[stored[k]];
  }
}

bool Design::gram(Sample sample, View weights, Indices columns, bool precise, Square& out) {
  const Indices stored = without_ones(columns);
  if (stored.empty() && !columns.empty()) {
    out.assign_zero(1);
    out(0, 0) = simd::sum(weights);
    return true;
  }
  return gram_.build(sample, weights, stored, centres_, stored.size() < columns.size(), precise,
                     out);
}

double Design::gram_row_cost(Indices columns) {
  const Indices stored = without_ones(columns);
  return stored.empty() ? 1 : gram_.row_cost(stored);
}

double Design::factor_row_cost(Indices columns) const {
  if (rows() > std::numeric_limits<std::int32_t>::max()) return kInfinity;
  const auto chosen = static_cast<double>(columns.size());
  // Columns that enter a model tend to be the fuller ones.
  const double fraction = chosen / static_cast<double>(features());
  return 1 + data().entries_per_row() * (sparse() ? costs::kSparseEntry * std::cbrt(fraction)
                                                  : costs::kDenseColumnEntry * fraction);
}

void Design::factor(Sample sample, View weights, Indices columns, Factor& out) {
  out.roots.assign(sparse() ? rows() : sample.size, 0.0);
  for (Index k = 0; k < sample.size; ++k) out.roots[sparse() ? sample[k] : k] += weights[k];
  for (double& root : out.roots) root = std::sqrt(root);
  out.centres.clear();
  for (const Index j : columns) out.centres.push_back(j < features() ? centres_[j] : -1);
  if (sparse()) return copy_sparse_columns(*transpose_, without_ones(columns), out);
  copy_dense_columns(data(), sample, without_ones(columns), out);
}

}  // namespace proxcubic
