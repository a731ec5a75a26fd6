#include "problems/glm/row_summary.hpp"

#include "base/costs.hpp"
#include "linalg/blas.hpp"
#include "linalg/vectors.hpp"

namespace proxcubic {
namespace {

constexpr Index kLeastShrinkageOfRows = 8;
constexpr Index kRowsOfPiece = 1024;  // factorised at a time, below the triangle so far

// The columns and then the targets less their offsets, side by side.
class Table {
 public:
  explicit Table(const Glm& glm)
      : glm_(glm),
        data_(*glm.matrix().rows),
        columns_(all_indices(data_.cols())),
        means_(glm.matrix().moments.means),
        origins_(means_),
        ones_(data_.cols() + 1, 1.0) {
    origins_.push_back(0);
    means_.resize(width());
    for (Index i = 0; i < glm.rows(); ++i) {
      for (Index k = 0; k < glm.outputs(); ++k) means_[data_.cols() + k] += share(i) * target(i, k);
    }
  }

  Index width() const { return data_.cols() + glm_.outputs(); }
  View means() const { return means_; }

  // Less the means, and times the root of the row's share of the weight.
  void read(Index row, Span out) const {
    const double root = std::sqrt(share(row));
    data_.fill_panel({row, 1}, {{columns_, columns_}, origins_, ones_, {&root, 1}}, out.data());
    for (Index j = data_.cols(); j < width(); ++j)
      out[j] = root * (target(row, j - data_.cols()) - means_[j]);
  }

 private:
  double share(Index row) const { return glm_.weight(row) / static_cast<double>(glm_.rows()); }
  double target(Index row, Index k) const { return target_less_offset(glm_, row, k); }

  const Glm& glm_;
  const Rows& data_;
  std::vector<Index> columns_;
  Vector means_, origins_, ones_;
};

// Turns R, with a row of zeros below it, into rows of these means whose covariance is R'R. A
// reflection that takes the last axis to the diagonal makes each column's sum zero.
void spread_about(View means, Span rows) {
  const Index width = std::ssize(means);
  const double root = std::sqrt(static_cast<double>(width + 1));
  Vector sums(width);
  for (Index i = 0; i < width; ++i) simd::add_scaled(1, rows.subspan(i * width, width), sums);
  for (Index i = 0; i <= width; ++i) {
    for (Index j = 0; j < width; ++j) {
      double& entry = rows[i * width + j];
      entry = means[j] + (i < width ? root * entry - sums[j] / (root - 1) : sums[j]);
    }
  }
}

// From R, end to end, and the means of the columns and the targets.
std::unique_ptr<Glm> summary_from(const Glm& glm, Vector factor, View means) {
  const Index width = std::ssize(means), cols = width - glm.outputs();
  const auto rows = std::make_shared<Vector>(std::move(factor));
  rows->resize((width + 1) * width);
  spread_about(means, *rows);
  Vector targets;
  for (Index i = 0; i <= width; ++i)
    std::copy_n(&(*rows)[i * width + cols], glm.outputs(), std::back_inserter(targets));
  const auto matrix =
      std::make_shared<Matrix>(dense_rows(width + 1, cols, rows->data(), width, 1, rows));
  simd::add_scaled(1, glm.matrix().shifts, matrix->shifts);
  return std::make_unique<Glm>(matrix, targets, glm.intercept(), BuiltInLoss{std::string(kSquared)},
                               glm.outputs());
}

}  // namespace

bool summary_keeps_digits(const Glm& glm) {
  const Moments& moments = glm.matrix().moments;
  const auto spread = [](double mean, double variance) {
    return variance >= kFarFromZero * mean * mean;
  };
  return std::ranges::equal(moments.means, moments.variances, spread);
}

std::unique_ptr<Glm> summarise_rows(const Glm& glm, const CrossProducts& products) {
  const Moments& moments = glm.matrix().moments;
  Vector means = moments.means, factor = products.covariance_factor();
  for (Index k = 0; k < glm.outputs(); ++k) means.push_back(products.target_mean(k));
  // A column that is constant in these rows must not keep the noise of another set's centre.
  for (std::size_t j = 0; j < moments.variances.size(); ++j) {
    for (std::size_t at = j; at < factor.size() && moments.variances[j] == 0; at += means.size())
      factor[at] = 0;
  }
  return summary_from(glm, std::move(factor), means);
}

bool summary_pays(const Glm& glm, double passes) {
  const Rows& data = *glm.matrix().rows;
  const auto width = static_cast<double>(data.cols() + glm.outputs());
  const auto entries = data.entries_per_row() * static_cast<double>(glm.outputs());
  return glm.name() == kSquared &&
         kLeastShrinkageOfRows * width * width <= static_cast<double>(data.stored()) &&
         glm.rows() > kRowsOfPiece &&
         costs::qr_row(width) < costs::kDenseEntry * entries * passes && summary_keeps_digits(glm);
}

std::unique_ptr<Glm> summarise_rows(const Glm& glm, const Interrupt& interrupt) {
  const Table table(glm);
  const Index width = table.width();
  Vector rows;
  for (Index first = 0; first < glm.rows(); first += kRowsOfPiece) {
    interrupt.poll();
    rows.resize(width * width);
    for (Index i = first; i < std::min(glm.rows(), first + kRowsOfPiece); ++i) {
      if (glm.weight(i) == 0) continue;
      rows.resize(rows.size() + width);
      table.read(i, Span(rows).last(width));
    }
    triangularise(width, rows);
  }
  return summary_from(glm, std::move(rows), table.means());
}

}  // namespace proxcubic
