// A checked data matrix, shared by the problems made from it.
#pragma once

#include <optional>

#include "base/thread_pool.hpp"
#include "linalg/rows.hpp"

namespace proxcubic {

struct Moments {
  Vector means;
  Vector variances;

  Moments selected(Indices columns) const;
};

// Below this variance over the mean's square, a column loses digits in every product.
inline constexpr double kFarFromZero = 1e-6;

// A column's place in the vectors of a solve costs about as much as so many sparse entries.
inline constexpr Index kEntriesWorthColumn = 16;

// Adds each column's weighted sum and sum of squares. The bits do not depend on the threads.
void add_column_sums(const Rows& rows, View weights, Span sums, Span squares, ThreadPool* pool);

// The user's entry (i, j) is that of `rows` plus shifts[j]. The shifts, moments and sizes ignore
// rows of weight zero, and such rows of `rows` may differ from the user's.
//
// Those three cost in proportion to the columns, which may far outnumber the entries. The user's
// matrix then has only `rows`, and measured() finds the rest on first use.
struct Matrix {
  static std::shared_ptr<const Matrix> of_user(std::shared_ptr<const Rows> given, ThreadPool* pool);
  // Every row has weight one.
  explicit Matrix(std::shared_ptr<const Rows> given, ThreadPool* pool = nullptr);
  // The weights average one. The rows are copied only if a column needs another shift.
  Matrix(const Matrix& unweighted, View weights);
  // A copy of the sorted columns, under the same weights.
  Matrix(const Matrix& whole, Indices columns);

  const Matrix& measured() const { return deferred_ ? measure() : *this; }
  // The sorted columns that have entries, or nothing unless leaving out the rest is worth a copy.
  std::optional<std::vector<Index>> used_columns() const;
  // A copy of those, under the same weights.
  Matrix packed(Indices columns) const;

  std::shared_ptr<const Rows> rows;
  Vector shifts;
  Moments moments;  // of `rows`, weighted
  Vector sizes;     // the columns' root mean squares, with each positive weight taken as one
  bool is_selection = false;  // of another matrix's columns

 private:
  struct Deferred;

  Matrix() = default;
  const Matrix& measure() const;
  bool shift_far_columns(View weights);

  std::shared_ptr<Deferred> deferred_;
};

}  // namespace proxcubic
