// Copies of some of a matrix's columns, each row times a root of its weight.
#pragma once

#include "linalg/buffer.hpp"
#include "linalg/rows.hpp"
#include "linalg/thread_pool.hpp"

namespace proxcubic {

// Some columns of B, for a Hessian B'B. Column k is its sparse entries less centres[k] * roots.
struct Factor {
  std::vector<Index> starts;
  Buffer<std::int32_t> rows;  // empty if every column has all rows, or none
  Buffer<double> values;
  Vector centres;
  Vector roots;
};

// Each writes the starts, rows and values of the sorted columns, given the roots.
void copy_columns(const Rows& data, Indices columns, ThreadPool& pool, Factor& out);
void copy_columns_of_transpose(const Rows& transpose, Indices columns, Factor& out);

}  // namespace proxcubic
