// With a ridge alone, the coefficients lie in the span of the rows. In an orthonormal basis that
// covers that span, the GLM has fewer columns and a ridge of one.
#pragma once

#include "problems/glm/glm.hpp"

namespace proxcubic {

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

// `ridge` is positive, with an entry for each column. Null if a basis would cost more than it
// saves in this many fits.
std::unique_ptr<RowBasis> row_basis(const Glm& glm, View ridge, Index fits, ThreadPool& pool);

}  // namespace proxcubic
