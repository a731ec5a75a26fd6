// Copies of some of a matrix's columns, each row times a root of its weight.
#pragma once

#include "linalg/buffer.hpp"
#include "linalg/rows.hpp"
#include "linalg/square.hpp"
#include "linalg/thread_pool.hpp"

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

  // How many numbers a step along coordinate k reads.
  Index entries(Index k) const {
    const Index column = places.empty() ? k : places[k].column;
    return gram.order() > 0 ? gram.order() : starts[column + 1] - starts[column];
  }
};

class ColumnCopier {
 public:
  ColumnCopier(const Rows& data, ThreadPool& pool) : data_(data), pool_(pool) {}

  // Writes the starts, rows and values of the sorted columns, given the roots.
  void copy(Indices columns, Factor& out);

 private:
  // One thread's run of sparse rows.
  struct Part {
    std::vector<std::int32_t> counts;  // of each column's entries
    std::vector<Index> next;           // each chosen column's next free place
    Buffer<Index> slots;
    Buffer<double> entries;
  };

  template <class Wanted, class Visit>
  void each_entry(const Selection& selection, const Wanted& wanted, const Visit& visit);
  void count_entries();
  void sort_entries(Indices columns, Factor& out);

  const Rows& data_;
  ThreadPool& pool_;
  std::vector<Part> parts_;
  std::vector<Index> slots_;
};

// The same, and quicker, from a sparse matrix's transpose.
void copy_columns_of_transpose(const Rows& transpose, Indices columns, Factor& out);

}  // namespace proxcubic
