#include "problems/design.hpp"

#include <cmath>

#include "linalg/vectors.hpp"

namespace proxcubic {
namespace {

void copy_sparse_columns(const Rows& transpose, Indices columns, Factor& out) {
  Buffer<Index> places(transpose.cols() + 1);
  Buffer<double> entries(transpose.cols() + 1);
  // Room for every entry, of which only the pages in use are ever touched.
  out.rows.resize(transpose.stored() + 1);
  out.values.resize(transpose.stored() + 1);
  Index end = 0;
  for (const Index j : columns) {
    const Index found = transpose.read(j, {}, places.data(), entries.data());
    for (Index k = 0; k < found; ++k) {
      out.rows[end] = static_cast<std::int32_t>(places[k]);
      out.values[end] = entries[k] * out.roots[places[k]];
      end += out.roots[places[k]] != 0 ? 1 : 0;
    }
    out.starts.push_back(end);
  }
}

void copy_dense_columns(const Rows& data, Indices columns, Factor& out) {
  constexpr Index kTile = 8;  // rows at a time, so that each write fills a cache line
  const Index count = std::ssize(columns);
  Buffer<double> tile(kTile * count + 1);
  out.values.clear();
  out.values.resize(count * data.count());
  for (Index top = 0; top < data.count(); top += kTile) {
    const Index height = std::min(kTile, data.count() - top);
    for (Index i = 0; i < height; ++i) data.read(top + i, {columns}, nullptr, &tile[i * count]);
    for (Index k = 0; k < count; ++k) {
      __builtin_prefetch(&out.values[std::min(k + 16, count - 1) * data.count() + top + height - 1],
                         1);
      for (Index i = 0; i < height; ++i) {
        out.values[k * data.count() + top + i] = tile[i * count + k] * out.roots[top + i];
      }
    }
  }
  for (Index k = 1; k <= count; ++k) out.starts.push_back(k * data.count());
}

}  // namespace

Design::Design(const Matrix& matrix, View weights, bool intercept, bool centred, ThreadPool& pool,
               const Moments* whole)
    : matrix_(matrix),
      intercept_(intercept),
      pool_(pool),
      weighted_moments_(weights.empty() ? Moments{} : column_moments(*matrix.rows, weights)),
      moments_(weights.empty() ? matrix.moments : weighted_moments_),
      centres_(features()),
      scales_(dimension(), 1.0),
      deviations_(features()),
      gram_(*matrix.rows, moments_.means, deviations_, pool) {
  constexpr double kTiny = 1e-280;  // a column below its root counts as zero
  centred &= intercept;
  const Moments& all = whole != nullptr ? *whole : moments_;
  if (whole != nullptr && centred) whole_centres_ = all.means;
  double least = 1;
  for (Index j = 0; j < features(); ++j) {
    const double mean = all.means[j];
    const double variance = all.variances[j];
    const double shift = whole != nullptr ? 0 : matrix.shifts[j];  // already off the mean
    const double centre = centred ? mean : -shift;
    centres_[j] = centre - (matrix.shifts[j] - shift);
    has_centres_ |= centres_[j] != 0;
    scales_[j] = variance + (mean - centre) * (mean - centre);
    if (scales_[j] == 0) scales_[j] = mean * mean;
    if (scales_[j] > kTiny) least = std::min(least, scales_[j]);
    deviations_[j] = std::sqrt(variance > kTiny ? variance : std::max(kTiny, mean * mean));
  }
  std::ranges::replace_if(
      scales_, [](double scale) { return scale <= kTiny; }, least);
}

double Design::row_cost() const {
  return 6 + matrix_.rows->entries_per_row() * (matrix_.rows->sparse() ? 1.3 : 0.35);
}

Index Design::largest_block() const {
  const auto as_large_as_data = std::sqrt(static_cast<double>(matrix_.rows->stored()));
  return std::clamp<Index>(static_cast<Index>(as_large_as_data) + 1, 512, kLargestBlock);
}

double Design::intercept_offset(View w) const {
  if (!whole_centres_.empty()) return -simd::dot(whole_centres_, w);
  double offset = 0;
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
    for (Index done = 0; done < mine.size; done += kBatchRows) {
      const Sample some = sample.part(mine.first + done, std::min(kBatchRows, mine.size - done));
      const Span out = lengths.subspan(mine.first + done, some.size);
      matrix_.rows->multiply_squares(some, inverse, out);
      if (has_centres_) matrix_.rows->multiply(some, cross, products);
      for (Index k = 0; k < some.size; ++k) {
        out[k] = std::max(0.0, out[k] - 2 * products[k] + constant) + ones;
      }
    }
  });
}

bool Design::gram(Sample sample, View weights, Indices coordinates, bool precise, Square& out) {
  const Indices columns = without_ones(coordinates);
  return gram_.build(sample, weights, columns, centres_, columns.size() < coordinates.size(),
                     precise, out);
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

const Rows& Design::transpose() {
  if (!columns_) columns_ = matrix_.columns ? matrix_.columns : matrix_.rows->transposed();
  return *columns_;
}

void Design::factor(Sample sample, View weights, Indices coordinates, Factor& out) {
  out.roots.assign(rows(), 0.0);
  for (Index k = 0; k < sample.size; ++k) out.roots[sample[k]] += weights[k];
  for (double& root : out.roots) root = std::sqrt(root);
  const Indices columns = without_ones(coordinates);
  out.starts.assign(1, 0);
  out.rows.clear();
  if (matrix_.rows->sparse()) {
    copy_sparse_columns(transpose(), columns, out);
  } else if (!columns.empty()) {
    copy_dense_columns(*matrix_.rows, columns, out);
  }
  out.centres.clear();
  for (const Index j : columns) out.centres.push_back(centres_[j]);
  if (columns.size() < coordinates.size()) {
    out.starts.push_back(out.starts.back());
    out.centres.push_back(-1);
  }
}

void Design::add_column_products(View r, Span result) {
  const Index parts = pool_.parts_for(row_cost() * static_cast<double>(rows()) / 2);
  pool_.run(parts, [&](Index index) {
    const Sample mine = share(features(), index, parts);
    RowValues products;
    for (Index done = 0; done < mine.size; done += kBatchRows) {
      const Sample some = mine.part(done, std::min(kBatchRows, mine.size - done));
      columns_->multiply(some, r, products);
      simd::add_scaled(1, View(products).first(some.size), result.subspan(some.first));
    }
  });
}

// With few non-zeros in x, the product need not read every column.
bool Design::multiply_by_support(Sample sample, View x) {
  const bool sparse = matrix_.rows->sparse();
  if (sparse && (sample.size != rows() || sample.indices != nullptr)) return false;
  if (features() < 256) return false;
  const Index most = features() / (columns_ && features() < rows() ? 1 : 24);
  support_.clear();
  coefficients_.clear();
  for (Index j = 0; j < features(); ++j) {
    if (x[j] == 0) continue;
    if (std::ssize(support_) > most) return false;
    support_.push_back(j);
    coefficients_.push_back(x[j]);
  }
  // Transposing costs several passes, which only a long solve or a path earns back.
  if (sparse && !columns_ && !matrix_.columns && ++sparse_products_ < 16) return false;
  margins_.assign(sample.size, 0.0);
  if (sparse) {
    transpose().add_transposed(Sample::of(support_), coefficients_, margins_);
    return true;
  }
  Vector entries(support_.size() + 1);
  for (Index k = 0; k < sample.size && !support_.empty(); ++k) {
    matrix_.rows->read(sample[k], {support_}, nullptr, entries.data());
    margins_[k] = simd::dot(coefficients_, entries);
  }
  return true;
}

}  // namespace proxcubic
