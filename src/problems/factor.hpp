// Copies of some of a matrix's columns, each row times a root of its weight.
#pragma once

#include "base/buffer.hpp"
#include "linalg/rows.hpp"
#include "linalg/square.hpp"

namespace proxcubic {

// Some columns of B, for a Hessian B'B. Column k is its sparse entries less centres[k] * roots.
struct Factor {
  std::vector<Index> starts;
  Buffer<std::int32_t> rows;  // empty if the columns are dense
  Buffer<double> values;
  Vector centres;
  Vector roots;

  // Where several responses share the columns, the Hessian is a B'B for each. Coordinate k then has
  // places[k], and unless it is empty, `gram` is B'B and stands in for the columns.
  struct Place {
    Index response = 0, column = 0;
  };
  Index responses = 1;
  std::vector<Place> places;
  Square gram;
  // Classes are responses whose rows are coupled by diag(p) - p p'. One run of p for each.
  Vector probabilities;
};

// Each writes the starts, rows and values of the sorted columns, given the roots and the centres.
// A further centre is that of a column of zeros.

// There is a root for every row, and those of zero are left out. The matrix's transpose keeps any
// copy by columns from call to call.
void copy_sparse_columns(const Rows& transpose, Indices columns, Factor& out);
// There is a root for each of these rows. The centres go into the values, and become zero.
void copy_dense_columns(const Rows& data, Sample rows, Indices columns, Factor& out);

}  // namespace proxcubic
