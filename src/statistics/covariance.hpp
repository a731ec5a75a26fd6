// The covariance of an unpenalised GLM's coefficients.
#pragma once

#include "base/error.hpp"
#include "problems/glm/glm.hpp"

namespace proxcubic {

// A refusal that one column of the matrix causes.
struct BadColumn : BadArgument {
  BadColumn(Index number, const std::string& message) : BadArgument(message), column(number) {}
  Index column;
};

struct CovarianceKind {
  std::string_view variance;   // "model" or "robust"
  std::string_view weighting;  // "frequency", "precision" or "sampling"
  Indices clusters;            // empty, or a number for each row

  // Each throws BadArgument for an unknown name.
  Variance parsed_variance() const;
  Weighting parsed_weighting() const;
};

// Writes the matrix at the user's x. Throws BadArgument, and writes nothing, where it would be
// meaningless. The penalty may be null.
void covariance(const Glm& glm, const Penalty* penalty, const CovarianceKind& kind, View x,
                Span out);

}  // namespace proxcubic
