// Copies of some of a matrix's columns, each row times a root of its weight.
#pragma once

#include "linalg/buffer.hpp"
#include "linalg/rows.hpp"
#include "linalg/square.hpp"

namespace proxcubic {

// Some columns of B, for a Hessian B'B. Column k is its sparse entries less centres[k] * roots.
struct Factor {
  std::vector<Index> starts;
  Buffer<std::int32_t> rows;  // empty if every column has all rows, or none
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

// Writes the starts, rows and values of the sorted columns, given the roots. It takes the matrix's
// transpose, which keeps any copy by columns from call to call.
void copy_columns(const Rows& transpose, Indices columns, Factor& out);

}  // namespace proxcubic
