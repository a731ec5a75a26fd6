#include "problems/glm/design.hpp"

#include <cmath>

#include "linalg/rough_rows.hpp"
#include "linalg/vectors.hpp"

namespace proxcubic {
namespace {

// Centring spreads a column over all rows, so that it stays stiff when its own rows saturate. That
// is not worth it for a rare column. Nor is it for a large one that h ties to far smaller ones and
// may have to drag along, unless that is far from zero. These are the mean's square over the
// variance.
constexpr double kLeastOffCentre = 1e-3;
constexpr double kFarOffCentre = 10;
constexpr double kUneven = 1e6;  // a ratio of variances

// With this many features, and so few of them in x, a product picks those out of dense rows.
constexpr Index kLeastFeaturesSkipped = 256;
constexpr Index kFeaturesPerNonzero = 24;

double least_positive(View values) {
  double least = kInfinity;
  for (const double value : values) least = value > 0 ? std::min(least, value) : least;
  return least;
}

}  // namespace

Design::Design(const Matrix& matrix, View weights, bool intercept, Centring centring,
               ThreadPool& pool, const Moments* whole)
    : matrix_(matrix),
      weights_(weights),
      intercept_(intercept),
      pool_(pool),
      centres_(features()),
      scales_(dimension(), 1.0),
      sizes_(dimension(), 1.0),
      gram_(*matrix.rows, matrix.moments.means, matrix.moments.variances, pool),
      transpose_(matrix.rows->transposed()) {
  const bool centred =
      (intercept && centring != Centring::kNone) || centring == Centring::kWithoutIntercept;
  const Moments& all = whole != nullptr ? *whole : matrix.moments;
  const double ordinary =
      centring == Centring::kOfTiedColumns ? kUneven * least_positive(all.variances) : kInfinity;
  const double given = whole != nullptr ? 0 : 1;  // of a shift, which is already off the mean
#pragma omp simd
  for (Index j = 0; j < features(); ++j) {
    const double mean = all.means[j], variance = all.variances[j];
    const double shift = given * matrix.shifts[j];
    const double off_centre = variance > ordinary ? kFarOffCentre : kLeastOffCentre;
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
    if (scales_[j] == 0 && given * matrix.shifts[j] == 0) empty_.push_back(j);
  }
  std::ranges::replace_if(
      scales_, [](double scale) { return scale <= kTinySquare; }, least < kInfinity ? least : 1);
}

double Design::row_cost() const {
  return 6 + matrix_.rows->entries_per_row() * (matrix_.rows->sparse() ? 1.3 : 0.35);
}

// Pieces of dense columns must be long to stream from memory, but a sample of some rows for each
// column must still have dozens of runs.
Index Design::run() const {
  constexpr Index kShortestRun = 64, kFeaturesPerRowOfRun = 3;
  if (!matrix_.rows->by_columns() || sparse()) return 1;
  return std::clamp(features() / kFeaturesPerRowOfRun, kShortestRun, kBatchRows);
}

bool Design::suits_rough_copy(Index count) const {
  constexpr Index kEntriesInCache = 1 << 20;
  const Index entries = count * (features() + 1);
  return !sparse() && entries > kEntriesInCache && entries <= RoughRows::kMostEntries;
}

Index Design::largest_block() const {
  const auto as_large_as_data = std::sqrt(static_cast<double>(matrix_.rows->stored()));
  const Index least = matrix_.is_part ? kLargestBlock / 2 : 512;  // a part's columns are all in use
  return std::clamp<Index>(static_cast<Index>(as_large_as_data) + 1, least, kLargestBlock);
}

void Design::column_squares(View weights, bool centred, Span squares) const {
  constexpr double kLeastUncancelled = 1e-10;
  Vector sums(features());
  std::ranges::fill(squares, 0.0);
  add_column_sums(*matrix_.rows, weights, sums, squares, &pool_);
  const double total = simd::sum(weights);
  for (Index j = 0; j < features(); ++j) {
    squares[j] += centres_[j] * centres_[j] * total;
    const double about_centre = squares[j] - 2 * centres_[j] * sums[j];
    if (centred && about_centre > kLeastUncancelled * squares[j]) squares[j] = about_centre;
  }
  if (intercept_) squares.back() = total;
}

void Design::clear_empty(Span w) const {
  for (const Index j : empty_) w[j] = 0;
}

double Design::intercept_offset(View w) const {
  if (!whole_centres_.empty()) return -simd::dot(whole_centres_, w);
  double offset = 0;
#pragma omp simd reduction(+ : offset)
  for (Index j = 0; j < features(); ++j) offset -= (centres_[j] + matrix_.shifts[j]) * w[j];
  return offset;
}

double Design::constant_term(View x) const {
  return (intercept_ ? x.back() : 0) - (has_centres_ ? simd::dot(centres_, x) : 0);
}

void Design::add_centring(double total, Span result) const {
  if (has_centres_) simd::add_scaled(-total, centres_, result);
  if (intercept_) result.back() += total;
}

Indices Design::without_ones(Indices coordinates) const {
  const bool ones = !coordinates.empty() && coordinates.back() == features();
  return coordinates.first(coordinates.size() - (ones ? 1 : 0));
}

void Design::multiply(View x, Span z) {
  sweep({0, rows()}, x, {}, true, [z](Index first, View batch, Span /*r*/) {
    std::ranges::copy(batch, &z[first]);
    return 0.0;
  });
}

void Design::average(View r, Span mean) {
  std::ranges::fill(mean, 0.0);
  sweep({0, rows()}, {}, mean, true, [r](Index first, View /*z*/, Span batch) {
    std::copy_n(&r[first], batch.size(), batch.begin());
    return 0.0;
  });
  for (double& entry : mean) entry /= static_cast<double>(rows());
}

void Design::add_outer_product(Index row, double scale, View v, Span result) const {
  std::array<double, 1> factor{};
  matrix_.rows->multiply({row, 1}, v, factor);
  factor[0] = scale * (factor[0] + constant_term(v));
  matrix_.rows->add_transposed({row, 1}, factor, result);
  add_centring(factor[0], result);
}

void Design::squared_lengths(Sample sample, View metric, Span lengths) {
  // |a - c|^2 = a^2 . (1/m) - 2 a . (c/m) + c . (c/m)
  Vector inverse(features());
  Vector cross(features());
  for (Index j = 0; j < features(); ++j) {
    inverse[j] = 1 / metric[j];
    cross[j] = centres_[j] / metric[j];
  }
  const double ones = intercept_ ? 1 / metric.back() : 0;
  const double constant = simd::dot(centres_, cross);
  const Index parts = pool_.parts_for(row_cost() * static_cast<double>(sample.size) / 2);
  pool_.run(parts, [&](Index index) {
    const Sample mine = share(sample.size, index, parts);
    RowValues products{};
    RowBatch batch;
    const Index size = RowBatch::size_for(*matrix_.rows, sample, 2);
    for (Index done = 0; done < mine.size; done += size) {
      const Sample some = sample.part(mine.first + done, std::min(size, mine.size - done));
      const Span out = lengths.subspan(mine.first + done, some.size);
      batch.load(*matrix_.rows, some);
      batch.rows().multiply_squares(batch.sample(), inverse, out);
      if (has_centres_) batch.rows().multiply(batch.sample(), cross, products);
      for (Index k = 0; k < some.size; ++k) {
        const bool has_weight = weights_.empty() || weights_[some[k]] > 0;
        out[k] = has_weight ? std::max(0.0, out[k] - 2 * products[k] + constant) + ones : 0;
      }
    }
  });
}

void Design::read_columns(Sample sample, Indices coordinates, Buffer<double>& out) const {
  const Indices columns = without_ones(coordinates);
  const Index size = std::ssize(coordinates) * sample.size;
  out.resize(size + std::ssize(columns) + 1);  // a row passes through the end
  std::fill_n(out.begin(), size, 1.0);
  for (Index i = 0; i < sample.size && !columns.empty(); ++i) {
    matrix_.rows->read(sample[i], {columns}, nullptr, &out[size]);
    for (Index k = 0; k < std::ssize(columns); ++k)
      out[k * sample.size + i] = out[size + k] - centres_[columns[k]];
  }
}

bool Design::gram(Sample sample, View weights, Indices coordinates, bool precise, Square& out) {
  const Indices columns = without_ones(coordinates);
  if (columns.empty() && !coordinates.empty()) {
    out.assign_zero(1);
    out(0, 0) = simd::sum(weights);
    return true;
  }
  return gram_.build(sample, weights, columns, centres_, columns.size() < coordinates.size(),
                     precise, out);
}

double Design::gram_row_cost(Indices coordinates) {
  const Indices columns = without_ones(coordinates);
  return columns.empty() ? 1 : gram_.row_cost(columns);
}

double Design::factor_row_cost(Indices coordinates) const {
  if (rows() > std::numeric_limits<std::int32_t>::max()) return kInfinity;
  const auto chosen = static_cast<double>(coordinates.size());
  // Columns that enter a model tend to be the fuller ones.
  const double fraction = chosen / static_cast<double>(features());
  const bool sparse = matrix_.rows->sparse();
  return 1 +
         matrix_.rows->entries_per_row() * (sparse ? 1.3 * std::cbrt(fraction) : 0.6 * fraction);
}

void Design::factor(Sample sample, View weights, Indices coordinates, Factor& out) {
  out.roots.assign(sparse() ? rows() : sample.size, 0.0);
  for (Index k = 0; k < sample.size; ++k) out.roots[sparse() ? sample[k] : k] += weights[k];
  for (double& root : out.roots) root = std::sqrt(root);
  out.centres.clear();
  for (const Index j : coordinates) out.centres.push_back(j < features() ? centres_[j] : -1);
  if (sparse()) return copy_sparse_columns(*transpose_, without_ones(coordinates), out);
  copy_dense_columns(*matrix_.rows, sample, without_ones(coordinates), out);
}

// Adds the other parts of a pass to the first, whose sums are in `result`.
void Design::collect(Index parts, Span result) {
  const auto others = std::span(parts_).subspan(1, parts - 1);
  if (others.empty()) return;
  const double cost = kCostOfStream * static_cast<double>(parts);
  pool_.loop_over(std::ssize(others[0].sums), cost, [&](Index first, Index end) {
    for (const Part& part : others)
      simd::add_scaled(1, View(part.sums).subspan(first, end - first), result.subspan(first));
  });
  for (const Part& part : others) {
    parts_[0].total += part.total;
    parts_[0].returned += part.returned;
  }
}

void Design::add_column_products(View r, Span result) {
  const Index parts = pool_.parts_for(row_cost() * static_cast<double>(rows()) / 2);
  pool_.run(parts, [&](Index index) {
    add_products(*transpose_, share(features(), index, parts), r, result);
  });
}

// True if a pass is two over the whole columns, and not one over batches of rows.
bool Design::along_columns(Sample sample) const {
  return matrix_.rows->by_columns() && sample.indices == nullptr && sample.size == rows() &&
         (sparse() || rows() < features());
}

// Leaves A x in margins_, unless batches of rows are the better way.
bool Design::multiply_at_once(Sample sample, View x) {
  const Rows& data = *matrix_.rows;
  if (x.empty() || std::ranges::all_of(x.first(features()), [](double w) { return w == 0; })) {
    margins_.assign(sample.size, 0.0);
    return true;
  }
  if (along_columns(sample)) {
    const Index parts = pool_.parts_for(row_cost() * static_cast<double>(rows()) / 2);
    parts_.resize(std::max(std::ssize(parts_), parts));
    pool_.run(parts, [&](Index index) {
      Vector& sums = index > 0 ? parts_[index].sums : margins_;
      sums.assign(rows(), 0.0);
      const Sample mine = share(features(), index, parts);
      if (parts == 1) return data.multiply(sample, x, sums);
      transpose_->add_transposed(mine, x.subspan(mine.first), sums);
    });
    for (Index index = 1; index < parts; ++index) simd::add_scaled(1, parts_[index].sums, margins_);
    return true;
  }
  if (sparse() || data.by_columns() || features() < kLeastFeaturesSkipped) return false;
  support_.clear();
  coefficients_.clear();
  for (Index j = 0; j < features(); ++j) {
    if (x[j] == 0) continue;
    if (kFeaturesPerNonzero * std::ssize(support_) > features()) return false;
    support_.push_back(j);
    coefficients_.push_back(x[j]);
  }
  margins_.assign(sample.size, 0.0);
  Vector entries(support_.size() + 1);
  for (Index k = 0; k < sample.size && !support_.empty(); ++k) {
    data.read(sample[k], {support_}, nullptr, entries.data());
    margins_[k] = simd::dot(coefficients_, entries);
  }
  return true;
}

}  // namespace proxcubic
