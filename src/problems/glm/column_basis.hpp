// Coordinates z = V'R w in which a GLM's columns are orthogonal, and its ridge is still diagonal. R
// is from a QR factorisation of the centred columns above the root of the ridge, and V is a
// rotation. A Hessian squares the columns' condition number, and these columns have one near 1.
//
// Whatever its rounding errors, R defines the coordinates exactly. Products with R and its inverse
// cancel, so they are taken with twice the digits. The new columns are then as exact as if the user
// had given them.
#pragma once

#include "linalg/double_double.hpp"
#include "problems/glm/glm.hpp"

namespace proxcubic {

class ColumnBasis {
 public:
  // The ridge has an entry for each column. It borrows the rest.
  ColumnBasis(const Glm& glm, Vector ridge, const Interrupt& interrupt);

  // Of the columns in equal units, within a factor of their number. NaN if there is no basis.
  double condition() const { return condition_; }
  // False if some columns are combinations of others, within rounding. Their coefficients are zero.
  bool complete() const { return order() == std::ssize(ridge_); }

  std::shared_ptr<const Rows> rows() const;
  // At most one. Entries too small to give a duality gap are zero, which only lowers the objective.
  View ridge() const { return new_ridge_; }

  // Between one output's coefficients and coordinates, each followed by any intercept.
  void narrow(View w, Span z) const;
  void widen(View z, Span w) const;

 private:
  using Row = std::vector<DoubleDouble>;

  Index order() const { return std::ssize(kept_); }
  double& triangle(Index i, Index k) { return triangle_[i * std::ssize(ridge_) + kept_[k]]; }
  double triangle(Index i, Index k) const { return triangle_[i * std::ssize(ridge_) + kept_[k]]; }

  template <class Visit>
  void each_row(const Visit& visit) const;
  void factorise();
  void drop_column(Index k);
  void divide(Row& row) const;
  void rotate_ridge();
  void add_centres(double sign, View w, DoubleDouble& intercept) const;

  const Glm& glm_;
  const Interrupt& interrupt_;
  Vector ridge_, new_ridge_, centres_;
  std::vector<Index> kept_;
  Vector triangle_;  // R by rows, with room for all columns
  Square rotation_;  // V, or empty without a ridge
  double condition_ = kNaN;
};

}  // namespace proxcubic
