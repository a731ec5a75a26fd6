// f plus the ridge, in double and through BLAS: what the polishing methods iterate on.
#pragma once

#include "objective.hpp"

namespace support {

class SmoothPart {
 public:
  explicit SmoothPart(const Instance& p);

  // The value less least_loss. The derivatives below are those at the last x given here.
  double move_to(const Vector& x);
  Vector gradient() const;
  Vector hessian_times(const Vector& v) const;
  // The lower triangle, by rows, of the Hessian on some columns of one class.
  Vector hessian_block(Index k, const std::vector<Index>& columns) const;
  // Like the Hessian's diagonal, but also positive where a loss has a slope and no curvature.
  Vector stiffness() const;

 private:
  Vector margins_of(const Vector& x) const;
  // The transposed matrix times the rows' factors, plus the ridge times x.
  Vector gather(const Vector& factors, const Vector& x) const;
  double softmax_row(Index i, const double* z);

  const Instance& p_;
  Real least_;
  Reals shares_;
  Vector matrix_, ridge_, x_;
  Vector slopes_, curvatures_, chances_;  // by row and class; the first two times the row's share
};

double inner(const Vector& a, const Vector& b);

}  // namespace support
