// log(1 + exp(-y z))
#include <cmath>
#include <numbers>

#include "linalg/simd.hpp"
#include "losses/registry.hpp"

namespace proxcubic {
namespace {

class Logistic final : public Loss {
 public:
  void evaluate(View z, View y, const LossTerms& out) const override {
    // Everything follows from exp(-|z|), which cannot overflow.
    const Span tail = out.curvatures;
    for (std::size_t i = 0; i < z.size(); ++i) tail[i] = -std::abs(z[i]);
    simd::exp(tail, tail);
    simd::log1p(tail, out.values);
#pragma omp simd
    for (std::size_t i = 0; i < z.size(); ++i) {
      const double sign = y[i] > 0 ? 1 : -1;
      const double margin = sign * z[i];
      const double larger = 1 / (1 + tail[i]);
      const double smaller = tail[i] * larger;
      out.values[i] -= margin > 0 ? 0 : margin;
      out.slopes[i] = -sign * (margin > 0 ? smaller : larger);
      out.curvatures[i] = smaller * larger;
    }
  }

  void check_targets(View y) const override { check_two_classes(y); }
  bool attains_least(double /*y*/) const override { return false; }
  double mean(double z) const override { return 1 / (1 + std::exp(-z)); }
  double third_derivative_bound(double /*y*/) const override {
    return 1 / (6 * std::numbers::sqrt3);
  }
  bool classifies() const override { return true; }
};

}  // namespace

std::shared_ptr<const Loss> logistic_loss() { return std::make_shared<Logistic>(); }

}  // namespace proxcubic
