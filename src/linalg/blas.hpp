// The BLAS and LAPACK routines in use. Each call runs on one thread.
#pragma once

#include "linalg/serial_blas.hpp"
#include "linalg/square.hpp"

namespace proxcubic {

// Adds to the lower triangle of `gram` the outer products of `count` vectors of length `order`,
// which lie end to end in `panel`. The upper triangle may be overwritten.
void add_outer_products(Index order, Index count, const float* panel, float* gram);
void add_outer_products(Index order, Index count, const double* panel, double* gram);

// sums[j * (vectors in a) + i] += a_i . b_j, for vectors of this length that lie end to end.
void add_inner_products(Index length, View a, View b, double* sums);

// Replaces the lower triangle with its Cholesky factor. False if it is not positive definite.
bool factorise_cholesky(Square& matrix);
// The same for a semidefinite matrix, whose rows and columns are taken in the order of their pivots
// until those are lost in rounding. Only the first `rank` columns are valid.
struct Pivots {
  std::vector<int> order;
  Index rank = 0;
};
Pivots factorise_pivoted(Square& matrix);

// Replaces rows of this width, at least as many and end to end, by the R of their QR factorisation
// and then zeros.
void triangularise(Index width, Span rows);

// Replaces the columns by the left singular vectors. Returns the singular values, or nothing if
// they were not found.
Vector decompose_singular(Square& matrix);

// The LU factors of a small matrix, with partial pivoting. A singular one gives infinite solutions.
struct PivotedLu {
  void factorise();  // in place
  void solve(Span b) const;

  Square matrix;
  std::vector<int> pivots;
};

// For a symmetric matrix, of which it reads the lower triangle alone.
void multiply_by_lower(const Square& matrix, View v, Span product);

}  // namespace proxcubic
