// exp((2-p) z) / (2-p) - y exp((1-p) z) / (1-p)
#include <cmath>

#include "base/error.hpp"
#include "linalg/exponentials.hpp"
#include "losses/divergence.hpp"
#include "losses/registry.hpp"

namespace proxcubic {
namespace {

class Tweedie final : public Loss {
 public:
  explicit Tweedie(double power) : rise_(2 - power), fall_(power - 1) {}

  void evaluate(View z, View y, const LossTerms& out) const override {
#pragma omp simd
    for (std::size_t i = 0; i < z.size(); ++i) {
      out.values[i] = rise_ * z[i];
      out.slopes[i] = y[i] > 0 ? -fall_ * z[i] : 0;  // avoids zero times an overflow
    }
    simd::exp(out.values, out.values);
    simd::exp(out.slopes, out.slopes);
#pragma omp simd
    for (std::size_t i = 0; i < z.size(); ++i) {
      const double rising = out.values[i];
      const double falling = y[i] * out.slopes[i];
      out.values[i] = rising / rise_ + falling / fall_;
      out.slopes[i] = rising - falling;
      out.curvatures[i] = rise_ * rising + fall_ * falling;
    }
  }

  void check_targets(View y) const override { require_non_negative("targets", y); }
  double least(double y) const override { return y > 0 ? std::pow(y, rise_) / (rise_ * fall_) : 0; }
  bool attains_least(double y) const override { return y > 0; }
  double mean(double z) const override { return std::exp(z); }
  Likelihood likelihood() const override { return Likelihood::kWithDispersion; }

  Interval slopes(double y) const override { return {y > 0 ? -kInfinity : 0, kInfinity}; }

  double fenchel_gap(const LossAt& at, double change) const override {
    const double rising = std::exp(rise_ * at.z);
    if (at.y == 0) return divergence(rising, change) / rise_;
    // Any split of the change between the two exponentials gives a bound; theirs by curvature is
    // tight.
    const double falling = at.y * std::exp(-fall_ * at.z);
    const double part =
        std::max({change * (rise_ * rising / at.curvature), -rising, change - falling});
    return divergence(rising, part) / rise_ + divergence(falling, part - change) / fall_;
  }

 private:
  double rise_, fall_;
};

}  // namespace

std::shared_ptr<const Loss> tweedie_loss(double power) {
  require(power > 1 && power < 2, "the Tweedie power is ", power,
          "; it must lie strictly between 1 (\"poisson\") and 2 (\"gamma\")");
  return std::make_shared<Tweedie>(power);
}

}  // namespace proxcubic
