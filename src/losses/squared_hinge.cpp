// max(0, 1 - y z)^2
#include <algorithm>

#include "losses/registry.hpp"

namespace proxcubic {
namespace {

double sign(double y) { return y > 0 ? 1 : -1; }

class SquaredHinge final : public Loss {
 public:
  bool piecewise() const override { return true; }

  void evaluate(View z, View y, const LossTerms& out) const override {
#pragma omp simd
    for (std::size_t i = 0; i < z.size(); ++i) {
      const double gap = 1 - sign(y[i]) * z[i];
      const double shortfall = gap < 0 ? 0 : gap;
      out.values[i] = shortfall * shortfall;
      out.slopes[i] = -2 * sign(y[i]) * shortfall;
      out.curvatures[i] = gap > 0 ? 2 : 0;
    }
  }

  void check_targets(View y) const override { check_two_classes(y); }
  bool classifies() const override { return true; }

  Interval slopes(double y) const override {
    return y > 0 ? Interval{-kInfinity, 0} : Interval{0, kInfinity};
  }

  double fenchel_gap(const LossAt& at, double change) const override {
    return change * change / 4 + std::abs(change) * std::max(0.0, sign(at.y) * at.z - 1);
  }
};

}  // namespace

std::shared_ptr<const Loss> squared_hinge_loss() { return std::make_shared<SquaredHinge>(); }

}  // namespace proxcubic
