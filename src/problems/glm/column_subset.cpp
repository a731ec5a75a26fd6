#include "problems/glm/column_subset.hpp"

#include "linalg/vectors.hpp"
#include "penalties/group_lasso.hpp"

namespace proxcubic {
namespace {

std::unique_ptr<Penalty> penalty_on(const Glm& whole, const Penalty& penalty, Indices columns) {
  std::vector<Index> coordinates;
  for (Index k = 0; k < whole.outputs(); ++k) {
    for (const Index j : columns) coordinates.push_back(k * whole.matrix().rows->cols() + j);
  }
  if (const GroupLasso* groups = grouped(penalty))
    return std::make_unique<GroupLasso>(groups->restricted(coordinates));
  return std::make_unique<ElasticNet>(separable(penalty)->restricted(coordinates));
}

}  // namespace

ColumnSubset::ColumnSubset(const Glm& whole, const Penalty& penalty, std::vector<Index> columns)
    : columns_(std::move(columns)),
      glm_(whole.clone()),
      penalty_(penalty_on(whole, penalty, columns_)) {
  glm_->set_matrix(std::make_shared<Matrix>(copy_rows(whole.matrix()), false));
  const Index width = whole.dimension() / whole.outputs();
  for (Index k = 0; k < whole.outputs(); ++k) {
    for (const Index j : columns_) places_.push_back(k * width + j);
    if (whole.intercept()) places_.push_back((k + 1) * width - 1);
  }
}

std::shared_ptr<const Rows> ColumnSubset::copy_rows(const Matrix& matrix) {
  const Rows& rows = *matrix.rows;
  const Index cols = std::ssize(columns_);
  std::vector<Index> slots(rows.sparse() ? rows.cols() : 0, -1);
  for (Index k = 0; k < cols && rows.sparse(); ++k) slots[columns_[k]] = k;
  std::vector<Index> found = all_indices(cols + 1);
  starts_.assign(1, 0);
  // Pages that no entry reaches are never touched.
  values_.resize(std::min(rows.stored(), rows.count() * cols) + cols + 1);
  indices_.resize(rows.sparse() ? values_.size() : 0);
  for (Index i = 0; i < rows.count(); ++i) {
    const Index start = starts_.back();
    const Index count = rows.read(i, {columns_, slots}, found.data(), &values_[start]);
    for (Index k = 0; k < count; ++k) {
      values_[start + k] += matrix.shifts[columns_[found[k]]];
      if (rows.sparse()) indices_[start + k] = static_cast<std::int32_t>(found[k]);
    }
    starts_.push_back(static_cast<std::int32_t>(start + count));
  }
  if (!rows.sparse()) return dense_rows<double>(rows.count(), cols, values_.data(), cols, 1);
  return sparse_rows(Compressed<double, std::int32_t>{rows.count(), cols, values_.data(),
                                                      starts_.data(), indices_.data()});
}

void ColumnSubset::narrow(View whole, Vector& part) const {
  part.resize(places_.size());
  for (std::size_t k = 0; k < part.size(); ++k) part[k] = whole[places_[k]];
}

void ColumnSubset::widen(View part, Span whole) const {
  for (std::size_t k = 0; k < part.size(); ++k) whole[places_[k]] = part[k];
}

}  // namespace proxcubic
