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

// A ridge on many columns, in bounds that may not matter: solves without them.
std::unique_ptr<Reduction> relaxed_bounds(Fit& whole, Index points);
// A penalty that makes zeros, with many columns: solves on a working set of them.
std::unique_ptr<Reduction> working_columns(Fit& whole, Index points);
// A ridge on all but a few columns of wide data: solves in the span of the rows. The first takes a
// sparse basis that only covers that span.
std::unique_ptr<Reduction> folded_columns(Fit& whole, Index points);
std::unique_ptr<Reduction> row_space(Fit& whole, Index points);
// A ridge or nothing, on columns so nearly dependent that the solve is slow: makes them orthogonal.
std::unique_ptr<Reduction> orthogonal_columns(Fit& whole, Index points);
// A ridge on sparse rows that hardly overlap: solves one row at a time, while that is quick.
std::unique_ptr<Reduction> by_dual_ascent(Fit& whole, Index points);
// The same where the ridge differs between the columns.
std::unique_ptr<Reduction> ascent_in_ridge_units(Fit& whole, Index points);
// The squared loss on many rows: solves a path on a summary of them, made from their Gram matrix.
std::unique_ptr<Reduction> summary_by_gram(Fit& whole, Index points);
// The same where that has too few digits: all points but the last, from a QR factorisation.
std::unique_ptr<Reduction> summary_of_rows(Fit& whole, Index points);

}  // namespace proxcubic
