#include "linalg/lbfgs_matrix.hpp"

#include <iterator>

#include "linalg/vectors.hpp"

namespace proxcubic {
namespace {

constexpr Index kPanelRows = 128;

}  // namespace

LbfgsMatrix::LbfgsMatrix(Index dimension, Index pairs)
    : pairs_(pairs),
      width_(2 * pairs),
      entries_(dimension * width_),
      rows_(dense_rows(dimension, width_, entries_.data(), width_, 1)),
      shape_(dimension, 1.0),
      root_(dimension, 1.0),
      inverse_root_(dimension, 1.0),
      newest_(dimension),
      all_(all_indices(dimension)),
      face_(all_),
      in_face_(dimension, 1),
      scaled_(dimension),
      gathered_(dimension),
      overlaps_(width_),
      coefficients_(width_),
      panel_(kPanelRows * width_) {
  for (Square* gram : {&whole_, &on_face_, &off_face_}) gram->assign_zero(width_);
}

// Adds sign times the inner products over some coordinates, and takes that from `opposite`.
void LbfgsMatrix::add_gram(Indices coordinates, double sign, Square& gram, Square* opposite) {
  if (coordinates.empty()) return;
  sum_.assign_zero(width_);
  for (Index first = 0; first < std::ssize(coordinates); first += kPanelRows) {
    const Index count = std::min(kPanelRows, std::ssize(coordinates) - first);
    for (Index k = 0; k < count; ++k)
      std::copy_n(&entries_[coordinates[first + k] * width_], width_, &panel_[k * width_]);
    add_outer_products(width_, count, panel_.data(), sum_.data());
  }
  sum_.mirror_lower();
  for (Index k = 0; k < width_; ++k) {
    simd::add_scaled(sign, sum_.column(k), gram.column(k));
    if (opposite != nullptr) simd::add_scaled(-sign, sum_.column(k), opposite->column(k));
  }
}

// The inner products of one column with all, over some coordinates.
void LbfgsMatrix::set_products(Index column, View entries, Indices coordinates, Square& gram) {
  if (coordinates.size() < entries.size()) {
    for (std::size_t k = 0; k < coordinates.size(); ++k) gathered_[k] = entries[coordinates[k]];
    entries = View(gathered_).first(coordinates.size());
  }
  std::ranges::fill(gram.column(column), 0.0);
  rows_->add_transposed(Sample::of(coordinates), entries, gram.column(column));
  for (Index k = 0; k < width_; ++k) gram(column, k) = gram(k, column);
}

void LbfgsMatrix::rebuild() {
  others_.clear();
  std::ranges::set_difference(all_, face_, std::back_inserter(others_));
  for (Square* gram : {&on_face_, &off_face_}) gram->assign_zero(width_);
  add_gram(face_, 1, on_face_);
  add_gram(others_, 1, off_face_);
  whole_ = on_face_;
  for (Index k = 0; k < width_; ++k) simd::add_scaled(1, off_face_.column(k), whole_.column(k));
  missing_ = 0;
  factorised_ = false;
}

void LbfgsMatrix::set_shape(View shape) {
  for (const Index j : all_) {
    const double root = std::sqrt(shape[j]), factor = root / root_[j], inverse = 1 / factor;
    double* row = &entries_[j * width_];
    for (Index k = 0; k < pairs_; ++k) {
      row[k] *= factor;
      row[pairs_ + k] *= inverse;
    }
    shape_[j] = shape[j];
    root_[j] = root;
    inverse_root_[j] = 1 / root;
  }
  rebuild();
}

void LbfgsMatrix::add(View step, View change) {
  const Index slot = added_++ % pairs_;
  const double unit = 1 / std::sqrt(simd::dot(step, change));
#pragma omp simd
  for (std::size_t j = 0; j < step.size(); ++j) {
    newest_[j] = unit * step[j] * root_[j];
    scaled_[j] = unit * change[j] * inverse_root_[j];
  }
  for (const Index j : all_) {
    entries_[j * width_ + slot] = newest_[j];
    entries_[j * width_ + pairs_ + slot] = scaled_[j];
  }
  set_products(pairs_ + slot, scaled_, face_, on_face_);
  listed_.clear();
  for (Index j = 0; j < std::ssize(step) && face_.size() < all_.size(); ++j) {
    if (step[j] != 0 && in_face_[j] == 0) listed_.push_back(j);
  }
  set_products(slot, newest_, listed_, off_face_);
  whole_(slot, slot) = simd::dot(newest_, newest_);
  missing_ = std::min(missing_ + 1, pairs_);
  factorised_ = false;
}

double LbfgsMatrix::least_curvature() const {
  double longest = 0;
  for (Index k = 0; k < pairs_; ++k) longest = std::max(longest, whole_(k, k));
  return 1 / longest;
}

void LbfgsMatrix::set_face(Indices face) {
  if (std::ranges::equal(face, face_)) return;
  listed_.clear();
  others_.clear();
  std::ranges::set_difference(face, face_, std::back_inserter(listed_));
  std::ranges::set_difference(face_, face, std::back_inserter(others_));
  for (const Index j : listed_) in_face_[j] = 1;
  for (const Index j : others_) in_face_[j] = 0;
  face_.assign(face.begin(), face.end());
  add_gram(listed_, 1, on_face_, &off_face_);
  add_gram(others_, -1, on_face_, &off_face_);
}

// K, or given the products on a face, K less W'W / c over that face. Each pair has s . y = 1. The
// steps are multiplied by the root of c, and the changes divided by it.
void LbfgsMatrix::set_middle(const Square& of_steps, const Square* on_face,
                             PivotedLu& middle) const {
  Square& matrix = middle.matrix;
  matrix.resize(width_);
  const auto age = [this](Index slot) { return (added_ + pairs_ - 1 - slot) % pairs_; };
  for (Index j = 0; j < pairs_; ++j) {
    for (Index i = 0; i < pairs_; ++i) {
      const double unit = i == j ? 1 : 0;
      const double mixed = on_face != nullptr ? (*on_face)(i, pairs_ + j) : 0;
      const double of_changes = on_face != nullptr ? (*on_face)(pairs_ + i, pairs_ + j) : 0;
      matrix(i, j) = i < added_ ? scale_ * of_steps(i, j) : unit;
      matrix(i, pairs_ + j) = matrix(pairs_ + j, i) =
          age(i) < age(j) ? of_steps(i, pairs_ + j) : -mixed;
      matrix(pairs_ + i, pairs_ + j) = -unit - of_changes / scale_;
    }
  }
  middle.factorise();
}

// Writes to coefficients_ the combination of columns that equals W K^-1 W' / c times a scaled
// vector, and returns its inner product with that vector.
double LbfgsMatrix::to_coefficients(Indices coordinates, View scaled, const PivotedLu& middle) {
  const auto balance = [root = std::sqrt(scale_), this](Vector& vector) {
    for (Index k = 0; k < width_; ++k) vector[k] *= k < pairs_ ? root : 1 / root;
  };
  std::ranges::fill(overlaps_, 0.0);
  rows_->add_transposed(Sample::of(coordinates), scaled.first(coordinates.size()), overlaps_);
  coefficients_ = overlaps_;
  balance(coefficients_);
  middle.solve(coefficients_);
  balance(coefficients_);
  return simd::dot(overlaps_, coefficients_);
}

// A solve on the face needs no product over all coordinates, so those wait until here.
void LbfgsMatrix::factorise() {
  for (; missing_ > 0; --missing_) {
    const Index slot = (added_ - missing_) % pairs_;
    for (Index j = 0; j < std::ssize(all_) && missing_ > 1; ++j)
      scaled_[j] = entries_[j * width_ + slot];
    const View step = missing_ > 1 ? scaled_ : newest_;
    listed_.clear();
    std::ranges::copy_if(all_, std::back_inserter(listed_), [&](Index j) { return step[j] != 0; });
    set_products(slot, step, listed_, whole_);
  }
  if (!factorised_) set_middle(whole_, nullptr, middle_);
  factorised_ = true;
}

void LbfgsMatrix::apply(View v, Span product) {
  factorise();
  for (std::size_t j = 0; j < v.size(); ++j) scaled_[j] = v[j] * root_[j];
  to_coefficients(all_, scaled_, middle_);
  rows_->multiply(Sample::of(all_), coefficients_, product);
  for (std::size_t j = 0; j < v.size(); ++j)
    product[j] = scale_ * root_[j] * (scaled_[j] - product[j]);
}

double LbfgsMatrix::curvature_on_face(View v) {
  factorise();
  const Span scaled = Span(scaled_).first(v.size());
  for (std::size_t k = 0; k < v.size(); ++k) scaled[k] = v[k] * root_[face_[k]];
  return scale_ * (simd::dot(scaled, scaled) - to_coefficients(face_, scaled, middle_));
}

// The Sherman-Morrison-Woodbury formula.
void LbfgsMatrix::solve_on_face(Span b) {
  set_middle(off_face_, &on_face_, face_middle_);
  for (std::size_t k = 0; k < b.size(); ++k) {
    gathered_[k] = inverse_root_[face_[k]];
    scaled_[k] = b[k] * gathered_[k];
  }
  to_coefficients(face_, scaled_, face_middle_);
  rows_->multiply(Sample::of(face_), coefficients_, b);
  const double inverse = 1 / scale_;
  for (std::size_t k = 0; k < b.size(); ++k) b[k] = (scaled_[k] + b[k]) * gathered_[k] * inverse;
}

}  // namespace proxcubic
