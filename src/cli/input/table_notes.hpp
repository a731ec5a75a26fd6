// What is legal in a table, but probably not meant.
#pragma once

#include "cli/input/dataset.hpp"
#include "cli/input/failure.hpp"

namespace proxcubic::cli {

// A last row that is the sum of the others.
void note_totals(const SparseRows& rows, const Schema& schema, Notes& notes);

// Columns that only name the rows, and levels that differ only in letter case, spacing or the like.
void note_odd_columns(const SparseRows& rows, const Schema& schema, Notes& notes);

}  // namespace proxcubic::cli
