// A way to solve a GLM through smaller problems.
#pragma once

#include <optional>

#include "fitting/fit.hpp"

namespace proxcubic {

class Reduction {
 public:
  virtual ~Reduction() = default;

  // As Fit::resume. Gives nothing if the whole problem has to take over from x. After the first
  // call, x is zero wherever the last answer was.
  virtual std::optional<Outcome> minimise(double scale, Span x) = 0;
};

// Each is null unless it suits the problem and this many points of a path, and borrows the fit.

// An L1 or group part, or bounds, with many columns: solves on a working set of them.
std::unique_ptr<Reduction> working_columns(Fit& whole, Index points);
// A ridge on data far wider than tall: solves in the span of the rows.
std::unique_ptr<Reduction> row_space(Fit& whole, Index points);
// A ridge on sparse rows that hardly overlap: solves one row at a time, while that is quick.
std::unique_ptr<Reduction> by_dual_ascent(Fit& whole, Index points);
// The squared loss on many rows: solves a path on a summary of them, made from their Gram matrix.
std::unique_ptr<Reduction> summary_by_gram(Fit& whole, Index points);
// The same where that has too few digits: all points but the last, from a QR factorisation.
std::unique_ptr<Reduction> summary_of_rows(Fit& whole, Index points);

}  // namespace proxcubic
