// log(1 + exp(z)) - y z, for a proportion y
#include <cmath>
#include <numbers>

#include "base/error.hpp"
#include "linalg/exponentials.hpp"
#include "losses/divergence.hpp"
#include "losses/registry.hpp"

namespace proxcubic {
namespace {

class Binomial final : public Loss {
 public:
  // By way of the smaller of the two probabilities, which has all its digits.
  void evaluate(View z, View y, const LossTerms& out) const override {
    for (std::size_t i = 0; i < z.size(); ++i) out.slopes[i] = -std::abs(z[i]);
    simd::softplus(out.slopes, out.values, out.slopes, out.curvatures);
#pragma omp simd
    for (std::size_t i = 0; i < z.size(); ++i) {
      const double far_slope = z[i] > 0 ? 1 - y[i] : -y[i];
      out.values[i] += far_slope * z[i];
      out.slopes[i] = far_slope + (z[i] > 0 ? -out.slopes[i] : out.slopes[i]);
    }
  }

  void check_targets(View y) const override {
    for (Index i = 0; i < std::ssize(y); ++i) {
      require(y[i] >= 0 && y[i] <= 1, "targets[", i, "] is ", y[i],
              "; the binomial loss needs proportions from 0 to 1, with the trials as weights");
    }
  }
  double least(double y) const override {
    return attains_least(y) ? -y * std::log(y) - (1 - y) * std::log1p(-y) : 0;
  }
  bool attains_least(double y) const override { return y > 0 && y < 1; }
  double mean(double z) const override { return 1 / (1 + std::exp(-z)); }
  double third_derivative_bound(double /*y*/) const override {
    return 1 / (6 * std::numbers::sqrt3);
  }
  Likelihood likelihood() const override { return Likelihood::kOfTrials; }

  Interval slopes(double y) const override { return {-y, 1 - y}; }

  double fenchel_gap(const LossAt& at, double change) const override {
    return binary_divergence(at.y + at.slope, 1 - at.y - at.slope, at.curvature, change);
  }
};

}  // namespace

std::shared_ptr<const Loss> binomial_loss() { return std::make_shared<Binomial>(); }

}  // namespace proxcubic
