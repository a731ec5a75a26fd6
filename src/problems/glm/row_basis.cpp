#include "problems/glm/row_basis.hpp"

#include "base/costs.hpp"
#include "base/limits.hpp"
#include "linalg/blas.hpp"
#include "linalg/vectors.hpp"

namespace proxcubic {
namespace {

constexpr Index kLeastColumnsPerRow = 4;
// The Gram matrix of this many rows costs as much as the passes of an easy fit.
constexpr Index kRowsPerFit = 500;
constexpr Index kColumnsOfPiece = 256;

// For dense rows B: the pivoted Cholesky factor L of B diag(1 / ridge) B' holds them in the basis
// that Gram and Schmidt's method would give.
class Orthonormalised final : public RowBasis {
 public:
  Orthonormalised(const Glm& glm, View ridge, ThreadPool& pool)
      : design_(glm.matrix(), glm.weights(), {1, glm.matrix().rows->cols(), false},
                glm.intercept() ? Centring::kWithoutIntercept : Centring::kNone, pool),
        ridge_(ridge),
        by_row_(glm.rows()) {
    multiply_rows(glm, pool);
    pivots_ = factorise_pivoted(lower_);
  }

  std::shared_ptr<const Rows> rows() const override {
    const Index height = lower_.order(), width = std::max<Index>(1, rank());
    const auto entries = std::make_shared<Vector>(height * width);
    for (Index i = 0; i < height; ++i) {
      for (Index j = 0; j < std::min(i + 1, rank()); ++j)
        (*entries)[pivots_.order[i] * width + j] = lower_(i, j);
    }
    return dense_rows(height, width, entries->data(), width, 1, entries);
  }

  double narrow(View w, Span part) override {
    std::ranges::fill(part, 0.0);
    if (count_nonzeros(w) == 0) return 0;
    design_.multiply(w, by_row_);
    for (Index j = 0; j < rank(); ++j) part[j] = by_row_[pivots_.order[j]];
    for (Index j = 0; j < rank(); ++j) {
      part[j] /= lower_(j, j);
      simd::add_scaled(-part[j], below(j), part.subspan(j + 1));
    }
    return -design_.intercept_offset(w);
  }

  double widen(View part, Span w) override {
    Vector shares(rank());
    std::ranges::fill(by_row_, 0.0);
    for (Index j = rank() - 1; j >= 0; --j) {
      shares[j] = (part[j] - simd::dot(below(j), View(shares).subspan(j + 1))) / lower_(j, j);
      by_row_[pivots_.order[j]] = shares[j] * static_cast<double>(design_.rows());
    }
    design_.average(by_row_, w);
    for (std::size_t j = 0; j < w.size(); ++j) w[j] /= ridge_[j];
    return design_.intercept_offset(w);
  }

 private:
  Index rank() const { return pivots_.rank; }
  View below(Index j) const { return lower_.column(j).subspan(j + 1, rank() - j - 1); }

  // Rows without weight count as zero, so that they take no part in the basis.
  void multiply_rows(const Glm& glm, ThreadPool& pool) {
    const auto transpose = glm.matrix().rows->transposed();
    const Rows& columns = *transpose;
    const Index height = design_.rows(), order = height + 1;  // a panel ends in a column of ones
    const Vector zeros(order), ones(std::max(order, kColumnsOfPiece), 1.0);
    const Index parts =
        pool.parts_for(costs::dense_gram_row(height) * static_cast<double>(columns.count()));
    std::vector<Square> sums(parts);
    pool.run(parts, [&](Index index) {
      const Sample mine = share(columns.count(), index, parts);
      Buffer<double> piece(kColumnsOfPiece * order);
      sums[index].assign_zero(order);
      for (Index done = 0; done < mine.size; done += kColumnsOfPiece) {
        pool.poll(index);
        const Sample some = mine.part(done, std::min(kColumnsOfPiece, mine.size - done));
        columns.fill_panel(some, {{}, zeros, ones, ones}, piece.data());
        for (Index k = 0; k < some.size; ++k) {
          const double centre = design_.centres()[some[k]], scale = 1 / std::sqrt(ridge_[some[k]]);
          const Span column = Span(piece).subspan(k * order, height);
          for (Index i = 0; i < height; ++i)
            column[i] = glm.weight(i) > 0 ? (column[i] - centre) * scale : 0;
        }
        add_outer_products(order, some.size, piece.data(), sums[index].data());
      }
    });
    lower_.assign_zero(height);
    for (const Square& sum : sums) {
      for (Index j = 0; j < height; ++j)
        simd::add_scaled(1, sum.column(j).first(height), lower_.column(j));
    }
  }

  Design design_;
  View ridge_;
  Vector by_row_;
  Square lower_;
  Pivots pivots_;
};

// For sparse rows: the columns that only one row uses become a single column for that row.
class Folded final : public RowBasis {
 public:
  Folded(const Rows& data, View ridge, std::span<const std::int32_t> counts)
      : ridge_(ridge), targets_(data.cols()), shares_(data.cols()) {
    for (Index j = 0; j < data.cols(); ++j) {
      if (counts[j] < 2) continue;
      targets_[j] = static_cast<std::int32_t>(width_++);
      shares_[j] = 1 / std::sqrt(ridge[j]);
    }
    Buffer<Index> columns(data.cols() + 1);
    Buffer<double> entries(data.cols() + 1);
    values_.reserve(data.stored());
    indices_.reserve(data.stored());
    for (Index i = 0; i < data.count(); ++i) {
      const Index found = data.read(i, {}, columns.data(), entries.data());
      double squares = 0;
      for (Index k = 0; k < found; ++k) {
        const Index j = columns[k];
        if (counts[j] < 2) {
          squares += entries[k] / ridge[j] * entries[k];
        } else {
          append(targets_[j], entries[k] * shares_[j]);
        }
      }
      const double length = std::sqrt(squares);
      for (Index k = 0; k < found && length > 0; ++k) {
        const Index j = columns[k];
        if (counts[j] >= 2) continue;
        targets_[j] = static_cast<std::int32_t>(width_);
        shares_[j] = entries[k] / ridge[j] / length;
      }
      if (length > 0) append(width_++, length);
      starts_.push_back(static_cast<std::int32_t>(values_.size()));
    }
  }

  std::shared_ptr<const Rows> rows() const override {
    return sparse_rows(Compressed<double, std::int32_t>{std::ssize(starts_) - 1,
                                                        std::max<Index>(1, width_), values_.data(),
                                                        starts_.data(), indices_.data()});
  }

  double narrow(View w, Span part) override {
    std::ranges::fill(part, 0.0);
    for (std::size_t j = 0; j < w.size(); ++j) part[targets_[j]] += shares_[j] * ridge_[j] * w[j];
    return 0;
  }

  double widen(View part, Span w) override {
    for (std::size_t j = 0; j < w.size(); ++j) w[j] = shares_[j] * part[targets_[j]];
    return 0;
  }

 private:
  void append(Index column, double value) {
    indices_.push_back(static_cast<std::int32_t>(column));
    values_.push_back(value);
  }

  View ridge_;
  std::vector<std::int32_t> targets_;  // w_j is shares_[j] times this coordinate
  Vector shares_;
  Index width_ = 0;
  Vector values_;
  std::vector<std::int32_t> indices_, starts_{0};
};

// Null unless that halves the columns.
std::unique_ptr<RowBasis> folded(const Matrix& matrix, View ridge) {
  const Rows& data = *matrix.rows;
  // Vectors of length d cost less than the matrix if columns have more entries than this.
  constexpr Index kMostEntriesPerColumn = 16;
  if (data.stored() > kMostEntriesPerColumn * data.cols() || count_nonzeros(matrix.shifts) > 0 ||
      std::max(data.stored(), data.cols()) > std::numeric_limits<std::int32_t>::max())
    return nullptr;
  std::vector<std::int32_t> counts(data.cols());
  Buffer<Index> columns(data.cols() + 1);
  Buffer<double> entries(data.cols() + 1);
  for (Index i = 0; i < data.count(); ++i) {
    const Index found = data.read(i, {}, columns.data(), entries.data());
    for (Index k = 0; k < found; ++k) ++counts[columns[k]];
  }
  const Index shared = std::ranges::count_if(counts, [](std::int32_t count) { return count > 1; });
  if (2 * (shared + data.count()) > data.cols()) return nullptr;
  return std::make_unique<Folded>(data, ridge, counts);
}

}  // namespace

std::unique_ptr<RowBasis> row_basis(const Glm& glm, View ridge, Index fits, ThreadPool& pool) {
  const Rows& data = *glm.matrix().rows;
  if (data.cols() < std::max(kLeastColumnsToReduce, kLeastColumnsPerRow * data.count()))
    return nullptr;
  if (data.sparse()) return folded(glm.matrix(), ridge);
  if (data.count() > std::min(kLargestBlock, kRowsPerFit * fits)) return nullptr;
  return std::make_unique<Orthonormalised>(glm, ridge, pool);
}

}  // namespace proxcubic
