// Algorithm 3, Cubic-Prox-SVRG, for any h. It minimises the mean of psi_i(w) = g.w + w.H_i w / 2
// plus r(w) = shift |w|^2 / 2 + eta |w|^3 / 6 + h(y + w), and reads one H_i in each inner step.
#include "linalg/alias_table.hpp"
#include "linalg/vectors.hpp"
#include "subsolvers/cubic_prox.hpp"
#include "subsolvers/subsolver.hpp"

namespace proxcubic {
namespace {

constexpr double kLongestStage = 1 << 24;
// Without a limit, the stated stages of an ill-conditioned model would take days.
constexpr double kMostStatedSteps = 8 * kLongestStage;
constexpr int kMostFailedStages = 30;
constexpr Index kStepsBetweenPolls = 16;

class Svrg final : public Subsolver {
 public:
  explicit Svrg(const SubsolverSetting& setting)
      : random_(setting.random), theory_(setting.theory) {}

  void minimise(const CubicModel& model, const Accuracy& accuracy, Step& step) override {
    SingleTerms& terms = *model.hessian.forms().single_terms;
    if (!model.only_eta_changed || norms_.empty()) weigh_terms(model, terms);
    const AccuracyTest test(model, accuracy);
    step = {.x = Vector(model.centre.begin(), model.centre.end())};
    gradient_.assign(model.gradient.begin(), model.gradient.end());
    next_.x = step.x;
    double stated_steps = 0;
    for (int failures = 0; failures < kMostFailedStages; ++step.iterations) {
      certify(model);
      // A rise beyond rounding shows that the norms were underestimated.
      if (next_.decrease >= step.decrease - 1e-6 * std::abs(step.decrease)) {
        next_.iterations = step.iterations;
        next_.accurate = test.met(subgradient_, next_.decrease);
        gap_ = test.gap_bound(subgradient_);
        std::swap(step, next_);
        std::swap(gradient_, next_gradient_);
      } else {
        ++failures;
        norm_factor_ *= 2;
      }
      if (step.accurate || step.iterations >= accuracy.max_products) return;
      if (stated_steps >= kMostStatedSteps) return;
      const Stage stage = theory_ ? stated_stage(model) : practical_stage();
      if (theory_) stated_steps += std::fmin(stage.steps, kLongestStage);
      run_stage(model, terms, step.x, stage);
    }
  }

  std::string_view name() const override { return "svrg"; }

 private:
  struct Stage {
    double steps = 0;      // M_s
    double step_size = 0;  // tau_s
  };

  double lipschitz() const { return norm_factor_ * mean_norm_; }

  // Line 2: q_i and L_2. Estimated norms may fall short, so half of the draws are then uniform.
  void weigh_terms(const CubicModel& model, SingleTerms& terms) {
    norms_.resize(model.hessian.terms().terms());
    const auto mean = [this] { return simd::sum(norms_) / static_cast<double>(norms_.size()); };
    if (!terms.term_norms(model.metric, norms_)) {
      for (Index i = 0; i < std::ssize(norms_); ++i) norms_[i] = estimate_norm(model, terms, i);
      const double uniform = mean();
      for (double& entry : norms_) entry += uniform;
    }
    if (!(mean() > 1e-12 && mean() < kInfinity)) std::ranges::fill(norms_, 1e-12);
    mean_norm_ = mean();
    table_.assign(norms_);
    norm_factor_ = 1;
    gap_ = kInfinity;
  }

  // Two steps of the power method, which are exact for a term of rank one.
  double estimate_norm(const CubicModel& model, SingleTerms& terms, Index i) {
    if (i % kStepsBetweenPolls == 0) model.hessian.poll();
    move_.resize(model.dimension());
    for (Index j = 0; j < model.dimension(); ++j) {
      move_[j] = (random_.uniform() - 0.5) / std::sqrt(model.metric[j]);
    }
    double length = 1;
    for (int power = 0; power < 2 && length > 0; ++power) {
      estimate_.assign(model.dimension(), 0.0);
      terms.add_term(i, 1, move_, estimate_);
      length = dual_norm(estimate_, model.metric);
      for (Index j = 0; j < model.dimension(); ++j)
        move_[j] = estimate_[j] / model.metric[j] / length;
    }
    return length;
  }

  // M_s and tau_s as stated, with m = n and a bound in place of P(w) - P*. The shorter stage that
  // strong convexity allows contracts only with the full step tau_0.
  Stage stated_stage(const CubicModel& model) const {
    const auto m = static_cast<double>(norms_.size());
    const double tau_0 = 0.1 / lipschitz();
    double sigma = kInfinity;
    for (Index j = 0; j < model.dimension(); ++j) {
      sigma = std::min(sigma, model.shift + model.ridge[j] / model.metric[j]);
    }
    const double kappa_2 = lipschitz() / sigma;
    const double kappa_3 = lipschitz() / 2 * std::pow(24 / model.eta, 2.0 / 3);
    const double by_cubic = kappa_3 * std::max(m, 1 / std::cbrt(gap_));
    if (kappa_2 <= by_cubic) return {100 * kappa_2, tau_0};
    const double shortening = std::min(1.0, 1 / std::sqrt(m * std::cbrt(gap_)));
    return {100 * by_cubic, tau_0 * (shortening > 0 ? shortening : 1)};
  }

  Stage practical_stage() const {
    return {2 * static_cast<double>(norms_.size()), 0.7 / lipschitz()};
  }

  // x moves to the prox of step_size r at x - step_size estimate_.
  void prox_step(const CubicModel& model, double step_size, Vector& x) {
    for (Index j = 0; j < model.dimension(); ++j) {
      estimate_[j] -= model.metric[j] * (x[j] - model.centre[j]) / step_size;
    }
    prox_.minimise(
        {model.centre, estimate_, model.metric, 1 / step_size + model.shift, model.eta / 2},
        model.penalty, x);
  }

  // Lines 4 to 12, from the anchor, at which gradient_ is the full gradient.
  void run_stage(const CubicModel& model, SingleTerms& terms, View anchor, Stage stage) {
    const auto steps = static_cast<Index>(std::ceil(std::clamp(stage.steps, 1.0, kLongestStage)));
    // Leaving the first half of the iterates out of the mean reduces the number of stages.
    const Index skipped = theory_ ? 0 : steps / 2;
    x_.assign(anchor.begin(), anchor.end());
    move_.assign(anchor.size(), 0.0);
    next_.x.assign(anchor.size(), 0.0);
    for (Index k = 0; k < steps; ++k) {
      if (k % kStepsBetweenPolls == 0) model.hessian.poll();
      const Index i = table_.draw(random_);
      estimate_ = gradient_;
      terms.add_term(i, mean_norm_ / norms_[i], move_, estimate_);
      prox_step(model, stage.step_size, x_);
      subtract(x_, anchor, move_);
      if (!(norm(move_, model.metric) < 1e150)) break;
      if (k >= skipped) simd::add_scaled(1 / static_cast<double>(steps - skipped), move_, next_.x);
    }
    simd::add_scaled(1, anchor, next_.x);
  }

  // The mean of the psi_i's gradients at x.
  void full_gradient(const CubicModel& model, View x, Vector& gradient) {
    subtract(x, model.centre, move_);
    gradient.assign(x.size(), 0.0);
    if (norm(move_, model.metric) > 0) model.hessian.terms().apply(move_, gradient);
    next_.curvature = simd::dot(move_, gradient);
    simd::add_scaled(1, model.gradient, gradient);
  }

  // A full prox-gradient step from next_. It lowers P, restores the zeros that averaging lost, and
  // yields the subgradient that bounds the gap.
  void certify(const CubicModel& model) {
    x_ = next_.x;
    full_gradient(model, x_, subgradient_);
    estimate_ = subgradient_;
    prox_step(model, 1 / lipschitz(), next_.x);
    full_gradient(model, next_.x, next_gradient_);
    for (Index j = 0; j < model.dimension(); ++j) {
      subgradient_[j] = next_gradient_[j] - subgradient_[j] -
                        lipschitz() * model.metric[j] * (next_.x[j] - x_[j]);
    }
    model.measure(next_);
  }

  Random& random_;
  bool theory_;
  AliasTable table_;
  CubicProx prox_;
  Vector norms_;
  double mean_norm_ = 0;
  double norm_factor_ = 1;
  double gap_ = kInfinity;  // at the anchor
  Step next_;
  Vector gradient_, next_gradient_, subgradient_, x_, move_, estimate_;
};

}  // namespace

std::unique_ptr<Subsolver> svrg_subsolver(const SubsolverSetting& setting) {
  return std::make_unique<Svrg>(setting);
}

}  // namespace proxcubic
