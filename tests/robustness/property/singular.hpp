// The singular values of a matrix, by one-sided Jacobi rotations in long double.
#pragma once

#include "real.hpp"
#include "support/api.hpp"

namespace support {

class Singular {
 public:
  Singular(Reals by_rows, Index rows);

  Real sum() const;
  // The matrix with each singular value lowered by `amount`, or to zero.
  Vector shrunk(Real amount) const;

 private:
  Real product(Index a, Index b) const;
  bool make_orthogonal(Index a, Index b);

  Index rows_, cols_;
  Reals rotated_, rotation_;  // rotated_ is rotation_ times the matrix, and has orthogonal rows
};

}  // namespace support
