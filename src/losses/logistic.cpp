// log(1 + exp(-y z))
#include <cmath>
#include <numbers>

#include "linalg/exponentials.hpp"
#include "losses/divergence.hpp"
#include "losses/registry.hpp"

namespace proxcubic {
namespace {

class Logistic final : public Loss {
 public:
  void evaluate(View z, View y, const LossTerms& out) const override {
    simd::softplus(z, out.values, out.slopes, out.curvatures, y);
  }

  void check_targets(View y) const override { check_two_classes(y); }
  bool attains_least(double /*y*/) const override { return false; }
  double mean(double z) const override { return 1 / (1 + std::exp(-z)); }
  Likelihood likelihood() const override { return Likelihood::kExact; }
  double third_derivative_bound(double /*y*/) const override {
    return 1 / (6 * std::numbers::sqrt3);
  }
  bool classifies() const override { return true; }

  Interval slopes(double y) const override { return y > 0 ? Interval{-1, 0} : Interval{0, 1}; }

  double fenchel_gap(const LossAt& at, double change) const override {
    const double wrong = std::abs(at.slope);  // the probability of the other class
    return binary_divergence(wrong, 1 - wrong, at.curvature, at.y > 0 ? -change : change);
  }
};

}  // namespace

std::shared_ptr<const Loss> logistic_loss() { return std::make_shared<Logistic>(); }

}  // namespace proxcubic
