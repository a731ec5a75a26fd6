// exp(z) - y z
#include <cmath>

#include "base/error.hpp"
#include "linalg/exponentials.hpp"
#include "losses/divergence.hpp"
#include "losses/registry.hpp"

namespace proxcubic {
namespace {

class Poisson final : public Loss {
 public:
  void evaluate(View z, View y, const LossTerms& out) const override {
    simd::exp(z, out.curvatures);
#pragma omp simd
    for (std::size_t i = 0; i < z.size(); ++i) {
      out.values[i] = out.curvatures[i] - y[i] * z[i];
      out.slopes[i] = out.curvatures[i] - y[i];
    }
  }

  void check_targets(View y) const override { require_non_negative("targets", y); }
  double least(double y) const override { return y * (y - 1) == 0 ? y : y - y * std::log(y); }
  bool attains_least(double y) const override { return y > 0; }
  double mean(double z) const override { return std::exp(z); }
  Likelihood likelihood() const override { return Likelihood::kExact; }

  Interval slopes(double y) const override { return {-y, kInfinity}; }

  double fenchel_gap(const LossAt& at, double change) const override {
    return divergence(at.curvature, change);
  }
};

}  // namespace

std::shared_ptr<const Loss> poisson_loss() { return std::make_shared<Poisson>(); }

}  // namespace proxcubic
