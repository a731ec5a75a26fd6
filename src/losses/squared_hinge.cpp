// max(0, 1 - y z)^2
#include <algorithm>
#include <cmath>

#include "losses/registry.hpp"

namespace proxcubic {
namespace {

// The next step should be far longer than the last, which a kink has cut short.
constexpr double kStepsOfReach = 10;
constexpr double kShareOfSlope = 0.01;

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

  // Under a weak penalty the shortfalls are tiny, so a step ends just past the first kink. As with
  // a barrier, a flat row gets the curvature that gives it a share of the mean slope at its kink.
  void anticipate_kinks(View z, View y, View weights, double reach,
                        Span curvatures) const override {
    double shortfalls = 0, count = 0;
    for (std::size_t i = 0; i < z.size(); ++i) {
      const double shortfall = 1 - sign(y[i]) * z[i];
      shortfalls += shortfall > 0 ? weights[i] * shortfall : 0;
      count += shortfall > 0 ? weights[i] : 0;
    }
    const double wanted = kShareOfSlope * shortfalls / count;
    for (std::size_t i = 0; i < z.size() && std::isnormal(wanted); ++i) {
      const double beyond = sign(y[i]) * z[i] - 1;
      if (beyond <= 0) continue;
      const double nearness = 1 / (1 + beyond / (kStepsOfReach * reach));
      curvatures[i] = 2 * weights[i] * wanted / (wanted + beyond) * nearness * nearness;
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
