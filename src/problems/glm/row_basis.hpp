// The coefficients that have a ridge alone lie in the span of the rows. In an orthonormal basis
// that covers that span, the GLM has fewer columns and a ridge of one. The columns that are left
// outside the basis follow those, as they are.
#pragma once

#include "problems/glm/glm.hpp"

namespace proxcubic {

struct RidgeColumns {
  void leave_outside(Index j) { ridge[j] = kInfinity; }
  std::vector<Index> outside() const;

  Vector ridge;  // positive for each column, and infinite for one that is left outside
};

class RowBasis {
 public:
  virtual ~RowBasis() = default;

  // The rows in this basis.
  virtual std::shared_ptr<const Rows> rows() const = 0;
  // Between one output's coefficients and their coordinates. Each returns the change in the
  // intercept that keeps the margins.
  virtual double narrow(View w, Span part) = 0;
  virtual double widen(View part, Span w) = 0;
};

// Both bases borrow the ridge.

// For sparse rows: the columns that only one row uses become a single column for that row. Null
// unless that halves the columns.
std::unique_ptr<RowBasis> folded_basis(const Glm& glm, const RidgeColumns& ridged);
// A dense basis with a column for each row at most. It may leave more columns outside.
std::unique_ptr<RowBasis> orthonormal_basis(const Glm& glm, RidgeColumns& columns,
                                            ThreadPool& pool);

// The passes that cost as much as that basis and so many fits in it. Zero if any solve needs more,
// and infinite if there is no room for the basis, or it would not be much narrower.
double passes_worth_basis(const Glm& glm, Index outside, Index fits, double pass_cost);

}  // namespace proxcubic
