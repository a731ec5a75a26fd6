// (z - y)^2 / 2
#include "losses/registry.hpp"

namespace proxcubic {
namespace {

class Squared final : public Loss {
 public:
  void evaluate(View z, View y, const LossTerms& out) const override {
#pragma omp simd
    for (std::size_t i = 0; i < z.size(); ++i) {
      const double residual = z[i] - y[i];
      out.values[i] = residual * residual / 2;
      out.slopes[i] = residual;
      out.curvatures[i] = 1;
    }
  }

  double third_derivative_bound(double /*y*/) const override { return 0; }
  Likelihood likelihood() const override { return Likelihood::kWithDispersion; }

  double fenchel_gap(const LossAt& /*at*/, double change) const override {
    return change * change / 2;
  }
};

}  // namespace

std::shared_ptr<const Loss> squared_loss() { return std::make_shared<Squared>(); }

}  // namespace proxcubic
