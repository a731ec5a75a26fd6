#include "schedules/theory/theory.hpp"

#include "linalg/vectors.hpp"
#include "penalties/elastic_net.hpp"

namespace proxcubic {
namespace {

// A quadratic's L_3 is zero, but the parameters need a positive one, and any is valid.
constexpr double kLipschitzOfQuadratic = 1e-9;

void require_constant(double value, std::string_view name, std::string_view meaning) {
  require(value > 0 && value < kInfinity, "the theory schedule needs the option \"", name, "\", ",
          meaning, "; set it, or use the adaptive schedule");
}

class TheoryMomentum final : public Momentum {
 public:
  explicit TheoryMomentum(const Theory& theory) : theory_(theory) {}

  // The proof assumes that h is sigma-strongly convex. Whatever h's ridge lacks of sigma must be in
  // f, so it can be added to f's lower models.
  Weights weights(Index t, const Penalty& penalty) const override {
    Weights weights = theory_.weights(t);
    weights.ridge = penalty.separable() != nullptr ? theory_.sigma : 0;
    for (Index j = 0; j < static_cast<Index>(theory_.dimension); ++j) {
      weights.ridge = std::clamp(theory_.sigma - penalty.ridge(j), 0.0, weights.ridge);
    }
    return weights;
  }

  void move(Point& x, Vector& y, const Penalty& /*penalty*/) override {
    if (y != x.x) x.gradient.clear();
    std::swap(x.x, y);
  }

  bool goes_on(const Schedule& /*schedule*/) override { return true; }
  bool has_norm_of_steps() const override { return false; }

 private:
  Theory theory_;
};

}  // namespace

Theory::Theory(const Settings& settings, Oracle& oracle)
    : accelerated(settings.method == "aipcnm"),
      lipschitz(settings.hessian_lipschitz),
      distance(settings.distance),
      sigma(settings.strong_convexity),
      tau_1(settings.gradient_deviation),
      tau_2(settings.hessian_deviation),
      delta(settings.failure_probability),
      horizon(static_cast<double>(
          settings.horizon > 0 ? settings.horizon : std::max<Index>(1, settings.max_iterations))),
      dimension(static_cast<double>(oracle.dimension())) {
  if (lipschitz == 0) lipschitz = oracle.hessian_lipschitz();
  if (lipschitz == 0) lipschitz = kLipschitzOfQuadratic;
  require_constant(lipschitz, "hessian_lipschitz", "which cannot be derived for this problem");
  require_constant(distance, "distance", "a bound on the distance to a minimiser");
  if (oracle.traits().samples != kOnline) return;
  require_constant(tau_1, "gradient_deviation", "to size the batches of a stream");
  require_constant(tau_2, "hessian_deviation", "to size the batches of a stream");
}

// Smaller than Theorem 6 states, so as to meet Theorem 4's conditions on C_1 and C_2.
double Theory::rho() const {
  return std::min(1.0, std::cbrt(3 * sigma / (32 * lipschitz * distance)));
}

double Theory::mu_0() const {
  return 32 * std::pow(lipschitz * distance / 3, 2.0 / 3) * std::cbrt(sigma) / 27;
}

// Corollary 1's targets keep E_t below 27 L_3 u^3. In the strongly convex case the errors must
// decrease with the bound, whose unknown scale F(x_0) - F* is replaced by L_3 D^3.
Targets Theory::ipcnm_targets(double t) const {
  const double alpha = std::min(1.0 / 3, std::sqrt(sigma / (3 * lipschitz * distance)));
  const double u = sigma > 0 ? distance / 3 * std::cbrt(std::pow(1 - alpha, t + 1) / horizon)
                             : distance / (t + 2);
  const double gap = 81 * lipschitz * cube(u) / 4;
  return {.gradient_error = 9 * lipschitz * u * u / 8,
          .hessian_error = 3 * lipschitz * u / 2,
          .residual = std::pow(3 * gap * std::sqrt(eta()) / 4, 2.0 / 3)};
}

// Theorems 5 and 6 bound the sum of the errors of g_t and of the subsolver; each gets half. A shift
// of 3 mu / 4 and an error of mu / 4 meet Assumption 5.
Targets Theory::targets(Index iteration) const {
  const auto t = static_cast<double>(iteration);
  if (!accelerated) return ipcnm_targets(t);
  double mu = lipschitz * distance / (t + 2);
  double error = mu * distance / (t + 2) / std::sqrt(2 * horizon);
  double fresh_error = 2 * std::sqrt(2.0) * error;
  if (sigma > 0) {
    const double decay = std::pow(1 + rho(), -t / 2) / std::sqrt(horizon);
    mu = mu_0();
    error = decay / std::sqrt(1 / mu + 9 * rho() * rho() / (4 * sigma));
    fresh_error = t > 0 ? decay * 2 * std::sqrt(sigma) / (3 * rho()) : error;
  }
  return {3 * mu / 4, error / 2, mu / 4, error / 2, fresh_error};
}

Weights Theory::weights(Index t) const {
  if (sigma == 0) return convex_weights(t, 7 * lipschitz * distance, 48 * lipschitz);
  // A_t = (1 + rho)^t but A_0 = 0. The floor keeps the prox's arguments finite.
  const double decay = std::max(std::pow(1 + rho(), -static_cast<double>(t)), 1e-30);
  return {t == 0 ? 1 : rho() / (1 + rho()), 9 * mu_0() / 2 * decay, 32 * lipschitz / 3 * decay};
}

// The factor 9/8 is the slack in the size that Corollary 1 gives.
double Theory::gradient_samples(double error) const {
  if (tau_1 == 0) return kInfinity;
  return std::ceil((2 + 8 * std::log(horizon / delta)) * std::pow(9 * tau_1 / (8 * error), 2));
}

double Theory::hessian_samples(double error) const {
  if (tau_2 == 0) return kInfinity;
  return std::ceil((1 + 4 * std::log(2 * dimension * horizon / delta)) *
                   std::pow(tau_2 / error, 2));
}

std::unique_ptr<Momentum> theory_momentum(const Theory& theory) {
  return std::make_unique<TheoryMomentum>(theory);
}

}  // namespace proxcubic
