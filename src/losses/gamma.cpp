// y exp(-z) + z
#include <cmath>

#include "base/error.hpp"
#include "linalg/exponentials.hpp"
#include "losses/divergence.hpp"
#include "losses/registry.hpp"

namespace proxcubic {
namespace {

class Gamma final : public Loss {
 public:
  void evaluate(View z, View y, const LossTerms& out) const override {
    std::ranges::transform(z, out.curvatures.begin(), std::negate());
    simd::exp(out.curvatures, out.curvatures);
#pragma omp simd
    for (std::size_t i = 0; i < z.size(); ++i) {
      const double ratio = y[i] * out.curvatures[i];
      out.values[i] = ratio + z[i];
      out.slopes[i] = 1 - ratio;
      out.curvatures[i] = ratio;
    }
  }

  void check_targets(View y) const override {
    for (Index i = 0; i < std::ssize(y); ++i) {
      require(y[i] > 0, "targets[", i, "] is ", y[i],
              "; the gamma loss needs positive targets, and the Tweedie loss takes zeros");
    }
  }
  double least(double y) const override { return 1 + std::log(y); }
  double mean(double z) const override { return std::exp(z); }
  Likelihood likelihood() const override { return Likelihood::kWithDispersion; }

  Interval slopes(double /*y*/) const override { return {-kInfinity, 1}; }

  double fenchel_gap(const LossAt& at, double change) const override {
    return divergence(at.curvature, -change);
  }
};

}  // namespace

std::shared_ptr<const Loss> gamma_loss() { return std::make_shared<Gamma>(); }

}  // namespace proxcubic
