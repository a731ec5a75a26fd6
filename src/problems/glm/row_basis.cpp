#include "problems/glm/row_basis.hpp"

#include <utility>

#include "base/costs.hpp"
#include "base/limits.hpp"
#include "linalg/blas.hpp"
#include "linalg/vectors.hpp"

namespace proxcubic {
namespace {

constexpr Index kLeastColumnsPerRow = 4;
// The Gram matrix of this many rows costs as much as the passes of an easy fit.
constexpr Index kRowsPerFit = 500;
constexpr double kPassesOfEasyFit = 100;
constexpr double kFactorisationsOfFit = 4;
constexpr Index kColumnsOfPiece = 256;
// A larger column would take too many of the other columns' digits in the rows' Gram matrix.
constexpr double kMostSquareOverUsual = 1e6;

// For the rows B: the pivoted Cholesky factor L of B diag(1 / ridge) B' holds them in the basis
// that Gram and Schmidt's method would give.
class Orthonormalised final : public RowBasis {
 public:
  Orthonormalised(const Glm& glm, RidgeColumns& columns, ThreadPool& pool)
      : design_(glm.matrix(), glm.weights(), {1, glm.matrix().rows->cols(), false},
                glm.intercept() && !glm.matrix().rows->sparse() ? Centring::kWithoutIntercept
                                                                : Centring::kNone,
                pool),
        ridge_(columns.ridge),
        by_row_(glm.rows()),
        shares_(glm.rows()) {
    leave_largest_outside(columns);
    outside_ = columns.outside();
    design_.sparse() ? multiply_sparse_rows(glm, pool) : multiply_rows(glm, pool);
    pivots_ = factorise_pivoted(lower_);
    // widen() must work after a failed allocation, so its pass gets its work space now.
    Vector unused(ridge_.size());
    design_.average(by_row_, unused);
  }

  std::shared_ptr<const Rows> rows() const override {
    const Index height = lower_.order(), width = std::max<Index>(1, rank() + std::ssize(outside_));
    const auto entries = std::make_shared<Vector>(height * width);
    for (Index i = 0; i < height; ++i) {
      for (Index j = 0; j < std::min(i + 1, rank()); ++j)
        (*entries)[pivots_.order[i] * width + j] = lower_(i, j);
    }
    const auto others = outside_.empty() ? nullptr : design_.data().selected(outside_);
    Vector unit(outside_.size()), column(height);
    for (Index k = 0; k < std::ssize(outside_); ++k) {
      unit[k] = 1;
      others->multiply({0, height}, unit, column);
      unit[k] = 0;
      for (Index i = 0; i < height; ++i)
        (*entries)[i * width + rank() + k] = column[i] - design_.centres()[outside_[k]];
    }
    return dense_rows(height, width, entries->data(), width, 1, entries);
  }

  double narrow(View w, Span part) override {
    std::ranges::fill(part, 0.0);
    if (count_nonzeros(w) == 0) return 0;
    Vector inside(w.begin(), w.end());
    for (Index k = rank(); const Index j : outside_) part[k++] = std::exchange(inside[j], 0);
    design_.multiply(inside, by_row_);
    for (Index j = 0; j < rank(); ++j) part[j] = by_row_[pivots_.order[j]];
    for (Index j = 0; j < rank(); ++j) {
      part[j] /= lower_(j, j);
      simd::add_scaled(-part[j], below(j), part.subspan(j + 1));
    }
    return -design_.intercept_offset(w);
  }

  double widen(View part, Span w) override {
    const Span shares = Span(shares_).first(rank());
    std::ranges::fill(by_row_, 0.0);
    for (Index j = rank() - 1; j >= 0; --j) {
      shares[j] = (part[j] - simd::dot(below(j), shares.subspan(j + 1))) / lower_(j, j);
      by_row_[pivots_.order[j]] = shares[j] * static_cast<double>(design_.rows());
    }
    design_.average(by_row_, w);
    for (std::size_t j = 0; j < w.size(); ++j) w[j] /= ridge_[j];
    for (Index k = rank(); const Index j : outside_) w[j] = part[k++];
    return design_.intercept_offset(w);
  }

 private:
  Index rank() const { return pivots_.rank; }
  View below(Index j) const { return lower_.column(j).subspan(j + 1, rank() - j - 1); }

  // The usual square is one, that of the ridge, or else is exceeded by as many columns as there are
  // rows. A shifted column of a sparse matrix has a centre, which its products would leave out.
  void leave_largest_outside(RidgeColumns& columns) const {
    Vector squares(ridge_.size());
    for (std::size_t j = 0; j < squares.size(); ++j) squares[j] = design_.scales()[j] / ridge_[j];
    Vector ranked = squares;
    std::ranges::nth_element(ranked, ranked.begin() + design_.rows(), std::greater());
    const double most = kMostSquareOverUsual * std::max(1.0, ranked[design_.rows()]);
    for (Index j = 0; j < std::ssize(squares); ++j) {
      if (squares[j] > most || (design_.sparse() && design_.shift(j) != 0))
        columns.leave_outside(j);
    }
  }

  void multiply_sparse_rows(const Glm& glm, ThreadPool& pool) {
    const auto transpose = design_.data().transposed();
    const Vector zeros(glm.rows()), ones(glm.rows(), 1.0);
    Vector inverses(ridge_.size());
    for (std::size_t j = 0; j < inverses.size(); ++j) inverses[j] = 1 / ridge_[j];
    Gram(*transpose, zeros, ones, pool)
        .build({0, transpose->count()}, inverses, all_indices(glm.rows()), zeros, false, true,
               lower_);
    for (Index j = 0; j < glm.rows(); ++j) {
      for (Index i = j; i < glm.rows(); ++i)
        lower_(i, j) = glm.weight(i) > 0 && glm.weight(j) > 0 ? lower_(i, j) : 0;
    }
  }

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
  std::vector<Index> outside_;
  Vector by_row_, shares_;
  Square lower_;
  Pivots pivots_;
};

class Folded final : public RowBasis {
 public:
  // The counts are of each column's entries, and two or more for a column outside.
  Folded(const Rows& data, View ridge, std::span<const std::int32_t> counts)
      : ridge_(ridge), targets_(data.cols()), shares_(data.cols()) {
    // Until the width is known, the columns outside are numbered down from -1.
    Index outside = 0;
    for (Index j = 0; j < data.cols(); ++j) {
      if (counts[j] < 2) continue;
      const bool inside = ridge[j] < kInfinity;
      targets_[j] = static_cast<std::int32_t>(inside ? width_++ : -++outside);
      shares_[j] = inside ? 1 / std::sqrt(ridge[j]) : 1;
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
    for (auto* numbers : {&targets_, &indices_}) {
      for (std::int32_t& j : *numbers) j = j >= 0 ? j : static_cast<std::int32_t>(width_ - 1 - j);
    }
    width_ += outside;
  }

  std::shared_ptr<const Rows> rows() const override {
    return sparse_rows(Compressed<double, std::int32_t>{std::ssize(starts_) - 1,
                                                        std::max<Index>(1, width_), values_.data(),
                                                        starts_.data(), indices_.data()});
  }

  double narrow(View w, Span part) override {
    std::ranges::fill(part, 0.0);
    for (std::size_t j = 0; j < w.size(); ++j)
      part[targets_[j]] += ridge_[j] < kInfinity ? shares_[j] * ridge_[j] * w[j] : w[j];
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

}  // namespace

std::vector<Index> RidgeColumns::outside() const {
  std::vector<Index> columns;
  for (Index j = 0; j < std::ssize(ridge); ++j) {
    if (ridge[j] == kInfinity) columns.push_back(j);
  }
  return columns;
}

std::unique_ptr<RowBasis> folded_basis(const Glm& glm, const RidgeColumns& ridged) {
  const Matrix& matrix = glm.matrix();
  const Rows& data = *matrix.rows;
  if (!data.sparse() || data.cols() < kLeastColumnsPerRow * data.count() ||
      data.stored() > kEntriesWorthColumn * data.cols() || count_nonzeros(matrix.shifts) > 0 ||
      std::max(data.stored(), data.cols()) > std::numeric_limits<std::int32_t>::max())
    return nullptr;
  std::vector<std::int32_t> counts(data.cols());
  Buffer<Index> columns(data.cols() + 1);
  Buffer<double> entries(data.cols() + 1);
  for (Index i = 0; i < data.count(); ++i) {
    const Index found = data.read(i, {}, columns.data(), entries.data());
    for (Index k = 0; k < found; ++k) ++counts[columns[k]];
  }
  for (const Index j : ridged.outside()) counts[j] += 2;
  const Index shared = std::ranges::count_if(counts, [](std::int32_t count) { return count > 1; });
  if (2 * (shared + data.count()) > data.cols()) return nullptr;
  return std::make_unique<Folded>(data, ridged.ridge, counts);
}

std::unique_ptr<RowBasis> orthonormal_basis(const Glm& glm, RidgeColumns& columns,
                                            ThreadPool& pool) {
  return std::make_unique<Orthonormalised>(glm, columns, pool);
}

double passes_worth_basis(const Glm& glm, Index outside, Index fits, double pass_cost) {
  const Rows& data = *glm.matrix().rows;
  const Index order = data.count() + outside;
  if (order > kLargestBlock || 3 * order > 2 * data.cols()) return kInfinity;
  if (!data.sparse() && data.cols() >= kLeastColumnsPerRow * data.count() &&
      data.count() <= kRowsPerFit * fits * glm.outputs())
    return 0;
  const auto cols = static_cast<double>(data.cols());
  const double entries = static_cast<double>(data.stored()) / cols;
  const double gram = cols * std::min(costs::dense_gram_row(data.count()),
                                      costs::sparse_gram_row(data.count(), entries * entries));
  const double fit =
      kFactorisationsOfFit * static_cast<double>(glm.outputs()) *
      (costs::cholesky(order) + static_cast<double>(order) * costs::dense_gram_row(order));
  const double passes = (gram / static_cast<double>(fits) + fit) / (pass_cost + cols);
  return passes > kPassesOfEasyFit ? passes : 0;
}

}  // namespace proxcubic
