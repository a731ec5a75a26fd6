#include "statistics/wald.hpp"

#include <numbers>

#include "linalg/simd.hpp"

namespace proxcubic {
namespace {

// The regularised incomplete beta function at x = 1 / (1 + odds), by Lentz's method on its
// continued fraction.
double incomplete_beta(double a, double b, double odds) {
  const double x = 1 / (1 + odds);
  double c = 1, d = 1 / (1 - (a + b) * x / (a + 1)), fraction = d;
  for (int step = 1; step < 1000 && std::abs(c * d - 1) > 1e-15; ++step) {
    const double m = step;
    for (const double term : {m * (b - m) * x / ((a + 2 * m - 1) * (a + 2 * m)),
                              -(a + m) * (a + b + m) * x / ((a + 2 * m) * (a + 2 * m + 1))}) {
      d = 1 / (1 + term * d);
      c = 1 + term / c;
      fraction *= c * d;
    }
  }
  const double beta = std::exp(std::lgamma(a) + std::lgamma(b) - std::lgamma(a + b));
  return fraction / (a * beta) * std::exp(-a * std::log1p(odds) - b * std::log1p(1 / odds));
}

// Of Student's t distribution.
double two_sided_p_value(double t, double freedom) {
  constexpr double kAsGoodAsNormal = 1e8;
  if (freedom > kAsGoodAsNormal) return std::erfc(std::abs(t) / std::numbers::sqrt2);
  // The fraction converges quickly on only one side of the distribution's middle.
  return t * t > 3 * freedom / (freedom + 2)
             ? incomplete_beta(freedom / 2, 0.5, t * t / freedom)
             : 1 - incomplete_beta(0.5, freedom / 2, freedom / (t * t));
}

double critical_value(double p_value, double freedom) {
  double low = 1e-100, high = 1e100;
  for (int step = 0; step < 64; ++step) {
    const double middle = std::sqrt(low * high);
    (two_sided_p_value(middle, freedom) > p_value ? low : high) = middle;
  }
  return high;
}

// Infinite unless the standard errors rest on an estimated dispersion.
double degrees_of_freedom(const Glm& glm, const CovarianceKind& kind) {
  const Variance variance = kind.parsed_variance();
  const Vector repeats = repeats_of_rows(glm, kind.parsed_weighting());
  const Loss* loss = glm.row_loss() != nullptr ? glm.row_loss()->traits().scalar : nullptr;
  if (variance != Variance::kModel || loss == nullptr ||
      loss->likelihood() != Likelihood::kWithDispersion)
    return kInfinity;
  return simd::sum(repeats) - static_cast<double>(glm.coordinates().width());
}

}  // namespace

void wald_tests(const Glm& glm, const CovarianceKind& kind, double level, View estimates,
                View errors, const WaldTests& out) {
  require(level > 0 && level < 1, "level is ", level, "; it must be between 0 and 1");
  require_finite("estimates", estimates);
  require(std::ranges::none_of(errors, [](double error) { return error < 0; }),
          "a standard error is negative");
  const double freedom = degrees_of_freedom(glm, kind);
  require(freedom > 0, "the rows leave no degrees of freedom for a test");
  const double critical = critical_value(1 - level, freedom);
  for (std::size_t j = 0; j < estimates.size(); ++j) {
    out.p_values[j] = two_sided_p_value(estimates[j] / errors[j], freedom);
    out.half_widths[j] = critical * errors[j];
  }
}

}  // namespace proxcubic
