#include "problems/glm/column_basis.hpp"

#include "linalg/blas.hpp"
#include "linalg/vectors.hpp"

namespace proxcubic {
namespace {

constexpr Index kRowsAtOnce = 1024;
// Of a column's length. Less than this outside the span of the earlier columns is rounding.
constexpr double kLeastIndependent = 64 * kEpsilon;
constexpr double kLeastRootOfRidge = 1e-9;

}  // namespace

ColumnBasis::ColumnBasis(const Glm& glm, Vector ridge, const Interrupt& interrupt)
    : glm_(glm),
      interrupt_(interrupt),
      ridge_(std::move(ridge)),
      centres_(glm.matrix().moments.means),
      kept_(all_indices(std::ssize(ridge_))) {
  if (!glm.intercept() && glm.survival_model() == nullptr)
    std::ranges::transform(glm.matrix().shifts, centres_.begin(), std::negate());
  factorise();
  if (!all_finite(triangle_)) return;
  Vector lengths;
  for (Index k = 0; k < order();) {
    double length = 0;
    for (Index i = 0; i <= k; ++i) length = std::hypot(length, triangle(i, k));
    if (std::abs(triangle(k, k)) >
        kLeastIndependent * std::max(length, glm.matrix().sizes[kept_[k]])) {
      lengths.push_back(length);
      ++k;
    } else {
      drop_column(k);
    }
  }
  // Row k of R's inverse, in the columns' units, and then in those of the ridge.
  rotation_.assign_zero(order());
  double largest = 0;
  Row row;
  for (Index k = 0; k < order(); ++k) {
    interrupt.poll();
    row.assign(order(), {});
    row[k].high = lengths[k];
    divide(row);
    for (Index i = k; i < order(); ++i) {
      largest = std::max(largest, std::abs(row[i].high));
      rotation_(i, k) = row[i].high * (std::sqrt(ridge_[kept_[k]]) / lengths[k]);
    }
  }
  rotate_ridge();
  if (std::ssize(new_ridge_) == order()) condition_ = largest;
}

// Calls visit(i, entries) for each row that has weight, with its stored entries in all columns.
template <class Visit>
void ColumnBasis::each_row(const Visit& visit) const {
  const Rows& data = *glm_.matrix().rows;
  std::vector<Index> columns = all_indices(data.cols() + 1);
  Vector stored(columns.size()), entries(data.cols());
  for (Index i = 0; i < data.count(); ++i) {
    if (i % kRowsAtOnce == 0) interrupt_.poll();
    if (glm_.weight(i) == 0) continue;
    const Index found = data.read(i, {}, columns.data(), stored.data());
    std::ranges::fill(entries, 0.0);
    for (Index k = 0; k < found; ++k) entries[columns[k]] = stored[k];
    visit(i, View(entries));
  }
}

void ColumnBasis::factorise() {
  const Index width = order();
  triangle_.resize(width * width);
  for (Index j = 0; j < width; ++j) triangle(j, j) = std::sqrt(ridge_[j]);
  const auto fold_in = [&] {
    triangularise(width, triangle_);
    triangle_.resize(width * width);
  };
  each_row([&](Index i, View entries) {
    const double root = std::sqrt(glm_.weight(i) / static_cast<double>(glm_.rows()));
    for (Index j = 0; j < width; ++j) triangle_.push_back(root * (entries[j] - centres_[j]));
    if (std::ssize(triangle_) == width * (width + kRowsAtOnce)) fold_in();
  });
  fold_in();
}

// Givens rotations make the later columns triangular again.
void ColumnBasis::drop_column(Index k) {
  kept_.erase(kept_.begin() + k);
  for (Index i = k; i < order(); ++i) {
    const double pivot = std::hypot(triangle(i, i), triangle(i + 1, i));
    if (pivot == 0) continue;
    const double cosine = triangle(i, i) / pivot, sine = triangle(i + 1, i) / pivot;
    for (Index j = i; j < order(); ++j) {
      const double upper = triangle(i, j), lower = triangle(i + 1, j);
      triangle(i, j) = cosine * upper + sine * lower;
      triangle(i + 1, j) = cosine * lower - sine * upper;
    }
  }
}

// Multiplies a row by the inverse of R.
void ColumnBasis::divide(Row& row) const {
  for (Index i = 0; i < order(); ++i) {
    row[i] = row[i].over(triangle(i, i));
    for (Index k = i + 1; k < order() && row[i].high != 0; ++k)
      row[k].add_product(-triangle(i, k), row[i]);
  }
}

// In the coordinates R w, the ridge is C C' for the C in rotation_.
void ColumnBasis::rotate_ridge() {
  if (count_nonzeros(entries_at(ridge_, kept_)) == 0) {
    rotation_.assign_zero(0);
    new_ridge_.assign(order(), 0.0);
    return;
  }
  new_ridge_ = decompose_singular(rotation_);
  for (double& root : new_ridge_) root = root > kLeastRootOfRidge ? root * root : 0;
}

std::shared_ptr<const Rows> ColumnBasis::rows() const {
  const auto all = std::make_shared<Vector>(glm_.rows() * order());
  Row row(order());
  Vector divided(order());
  each_row([&](Index i, View entries) {
    for (Index k = 0; k < order(); ++k) {
      row[k] = {entries[kept_[k]]};
      row[k].add(-centres_[kept_[k]]);
    }
    divide(row);
    std::ranges::transform(row, divided.begin(), &DoubleDouble::rounded);
    for (Index k = 0; k < order(); ++k)
      (*all)[i * order() + k] =
          rotation_.order() > 0 ? simd::dot(rotation_.column(k), divided) : divided[k];
  });
  return dense_rows(glm_.rows(), order(), all->data(), order(), 1, all);
}

void ColumnBasis::add_centres(double sign, View w, DoubleDouble& intercept) const {
  for (const Index j : kept_) {
    intercept.add_product(sign * centres_[j], {w[j]});
    intercept.add_product(sign * glm_.matrix().shifts[j], {w[j]});
  }
}

void ColumnBasis::narrow(View w, Span z) const {
  Vector product(order());
  for (Index i = 0; i < order(); ++i) {
    DoubleDouble sum;
    for (Index k = i; k < order(); ++k) sum.add_product(triangle(i, k), {w[kept_[k]]});
    product[i] = sum.rounded();
  }
  for (Index k = 0; k < order(); ++k)
    z[k] = rotation_.order() > 0 ? simd::dot(rotation_.column(k), product) : product[k];
  if (!glm_.intercept()) return;
  DoubleDouble intercept{w.back()};
  add_centres(1, w, intercept);
  z.back() = intercept.rounded();
}

// Each coefficient makes up for the rounding of those found before it.
void ColumnBasis::widen(View z, Span w) const {
  std::ranges::fill(w, 0.0);
  for (Index i = order() - 1; i >= 0; --i) {
    DoubleDouble sum{rotation_.order() == 0 ? z[i] : 0};
    for (Index k = 0; k < rotation_.order(); ++k) sum.add_product(rotation_(i, k), {z[k]});
    for (Index k = i + 1; k < order(); ++k) sum.add_product(-triangle(i, k), {w[kept_[k]]});
    w[kept_[i]] = sum.rounded() / triangle(i, i);
  }
  if (!glm_.intercept()) return;
  DoubleDouble intercept{z.back()};
  add_centres(-1, w, intercept);
  w.back() = intercept.rounded();
}

}  // namespace proxcubic
