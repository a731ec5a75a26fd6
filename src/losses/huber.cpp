// r^2 / 2 up to |r| = p, then p |r| - p^2 / 2, for r = z - y
#include <cmath>

#include "base/error.hpp"
#include "losses/registry.hpp"

namespace proxcubic {
namespace {

class Huber final : public Loss {
 public:
  explicit Huber(double threshold) : threshold_(threshold) {}

  bool piecewise() const override { return true; }

  void evaluate(View z, View y, const LossTerms& out) const override {
    const double threshold = threshold_;
#pragma omp simd
    for (std::size_t i = 0; i < z.size(); ++i) {
      const double residual = z[i] - y[i];
      const bool inside = std::abs(residual) <= threshold;
      const double slope = inside ? residual : std::copysign(threshold, residual);
      out.values[i] = slope * (residual - slope / 2);
      out.slopes[i] = slope;
      out.curvatures[i] = inside ? 1 : 0;
    }
  }

  void anticipate_kinks(View z, View y, View weights, double reach,
                        Span curvatures) const override {
    for (std::size_t i = 0; i < z.size(); ++i) {
      const double beyond = std::abs(z[i] - y[i]) - threshold_;
      if (beyond > 0)
        curvatures[i] = weights[i] * (reach / (reach + beyond)) * (reach / (reach + beyond));
    }
  }

  Interval slopes(double /*y*/) const override { return {-threshold_, threshold_}; }

  double fenchel_gap(const LossAt& at, double change) const override {
    return change * change / 2 + std::abs(change * (at.z - at.y - at.slope));
  }

 private:
  double threshold_;
};

}  // namespace

std::shared_ptr<const Loss> huber_loss(double threshold) {
  require(threshold > 0 && threshold < kInfinity, "Huber's threshold is ", threshold,
          "; it must be positive and finite");
  return std::make_shared<Huber>(threshold);
}

}  // namespace proxcubic
