// Tests and confidence intervals from estimates and their standard errors.
#pragma once

#include "statistics/covariance.hpp"

namespace proxcubic {

struct WaldTests {
  Span p_values;     // two-sided, against zero
  Span half_widths;  // of the intervals
};

// The standard errors are from a covariance of this kind. An error of NaN gives NaN.
void wald_tests(const Glm& glm, const CovarianceKind& kind, double level, View estimates,
                View errors, const WaldTests& out);

}  // namespace proxcubic
