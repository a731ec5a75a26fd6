// A Cholesky factor in float32, which takes half the time and half the memory.
#pragma once

#include "linalg/square.hpp"

namespace proxcubic {

class Float32Cholesky {
 public:
  // Factorises matrix + diag(added). False if float32 has too few digits for that, and then the
  // factor is not usable.
  bool factorise(const Square& matrix, View added);
  // Overwrites b with the solution, to a few digits.
  void solve(Span b);
  // See Cholesky.
  double weakest_pivot() const { return weakest_pivot_; }

 private:
  Buffer<float> lower_, solution_;
  Vector scales_;  // which give the matrix a unit diagonal, and so keep it within float32's range
  double weakest_pivot_ = 1;
};

}  // namespace proxcubic
