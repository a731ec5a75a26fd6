// (y + 1/p) log(1 + p exp(z)) - y z
#include <cmath>
#include <numbers>

#include "base/error.hpp"
#include "linalg/exponentials.hpp"
#include "losses/divergence.hpp"
#include "losses/registry.hpp"

namespace proxcubic {
namespace {

class NegativeBinomial final : public Loss {
 public:
  explicit NegativeBinomial(double dispersion)
      : size_(1 / dispersion), log_dispersion_(std::log(dispersion)) {}

  void evaluate(View z, View y, const LossTerms& out) const override {
    // A logistic function of t = z + log p, so exp(-|t|) serves and cannot overflow.
    const Span tail = out.curvatures;
    for (std::size_t i = 0; i < z.size(); ++i) tail[i] = -std::abs(z[i] + log_dispersion_);
    simd::exp(tail, tail);
    simd::log1p(tail, out.values);
#pragma omp simd
    for (std::size_t i = 0; i < z.size(); ++i) {
      const double t = z[i] + log_dispersion_;
      const double larger = 1 / (1 + tail[i]);
      const double smaller = tail[i] * larger;
      const double line = t > 0 ? size_ * t + y[i] * log_dispersion_ : -y[i] * z[i];
      out.values[i] = (y[i] + size_) * out.values[i] + line;
      out.slopes[i] = t > 0 ? size_ * larger - y[i] * smaller : size_ * smaller - y[i] * larger;
      out.curvatures[i] = (y[i] + size_) * smaller * larger;
    }
  }

  void check_targets(View y) const override { require_non_negative("targets", y); }
  double least(double y) const override {
    if (y == 0) return 0;
    return size_ * std::log1p(y / size_) + y * std::log(1 / y + 1 / size_);
  }
  bool attains_least(double y) const override { return y > 0; }
  double mean(double z) const override { return std::exp(z); }
  Likelihood likelihood() const override { return Likelihood::kExact; }
  double third_derivative_bound(double y) const override {
    return (y + size_) / (6 * std::numbers::sqrt3);
  }

  Interval slopes(double y) const override { return {-y, size_}; }

  double fenchel_gap(const LossAt& at, double change) const override {
    return binary_divergence(at.y + at.slope, size_ - at.slope, (at.y + size_) * at.curvature,
                             change);
  }

 private:
  double size_, log_dispersion_;
};

}  // namespace

std::shared_ptr<const Loss> negative_binomial_loss(double dispersion) {
  require(dispersion > 0 && std::isnormal(dispersion), "the dispersion is ", dispersion,
          "; it must be positive and finite (the limit at zero is \"poisson\")");
  return std::make_shared<NegativeBinomial>(dispersion);
}

}  // namespace proxcubic
