// For any h, at second order: the method of multipliers, with semismooth Newton steps on each
// augmented Lagrangian (Li, Sun and Toh, 2018; Hermans, Themelis and Patrinos, 2022). It needs only
// h's prox and that prox's Jacobian.
//
// The model is q(w) + h(x) subject to x = centre + w, with q its smooth part. Minimising the
// augmented Lagrangian over x takes a prox with weights W, and leaves a convex function of w alone,
// whose gradient is q's plus the next multiplier.
#include <utility>

#include "base/limits.hpp"
#include "linalg/vectors.hpp"
#include "subsolvers/semismooth/semismooth_system.hpp"
#include "subsolvers/subsolver.hpp"

namespace proxcubic {
namespace {

// W starts at this multiple of the metric, and grows whenever an outer iteration leaves more than
// kSlowReduction of the last gap. Small weights let many kinks change in one step, and large ones
// converge fast.
constexpr double kFirstWeight = 1;
constexpr double kWeightGrowth = 10;
constexpr double kSlowReduction = 0.03;
constexpr double kLargestWeight = 1e6;

constexpr int kMostOuterIterations = 60;
constexpr int kMostStalls = 3;  // outer iterations that neither change W nor halve the gap
constexpr int kMostWeightCuts = 3;
constexpr int kMostNewtonSteps = 100;   // in an outer iteration
constexpr double kSlopeFraction = 0.1;  // of the first slope, at which a line search ends

// An outer iteration ends once Newton steps predict less than this fraction of its gap.
constexpr double kFractionOfGap = 0.1;

// The fraction of a decisive decrease that the gap and an exact Newton decrement may leave.
constexpr double kFractionLeft = 1e-3;

double prox_precision(const CubicModel& model) { return model.hessian.traits().precision->prox; }

class Semismooth final : public Subsolver {
 public:
  void minimise(const CubicModel& model, const Accuracy& accuracy, Step& step) override {
    begin(model, step);
    const AccuracyTest test(model, accuracy);
    double last_gap = 0, least_gap = kInfinity;
    int stalls = 0, weight_cuts = 0, confirmations = 0;
    for (int outer = 0; outer < kMostOuterIterations && stalls < kMostStalls; ++outer) {
      const bool minimised = minimise_lagrangian(model, accuracy, test, step);
      const double gap = this->gap(model);
      if (!(gap < kInfinity)) break;
      measure(model);
      // J may have changed with the last Newton step, so its decrement counts only when repeated.
      const double left = kFractionLeft * std::max(trial_.decrease, accuracy.negligible);
      confirmations = gap + decrement_ <= left ? confirmations + 1 : 0;
      const bool solved =
          minimised && (confirmations > 1 || this->solved(model, accuracy, test, gap));
      const Rounding rounding = solved ? rounding_over_allowed(model, accuracy) : Rounding();
      step.accurate = solved && rounding.of_multiplier <= 1 && rounding.of_x <= 1;
      if (step.accurate && is_below_earlier_trial(model, accuracy, step)) {
        step.accurate = false;
        break;
      }
      if (step.accurate || trial_.decrease > step.decrease) accept_trial(step);
      if (step.accurate || ++step.iterations >= accuracy.max_products) break;
      multiplier_ = next_multiplier_;
      const double before = weight_;
      if (rounding.of_multiplier > 1) {
        if (++weight_cuts > kMostWeightCuts) break;
        weight_ /= kWeightGrowth * rounding.of_multiplier;
      } else if (solved || gap > kSlowReduction * last_gap) {
        weight_ = std::min(kLargestWeight, weight_ * std::max(kWeightGrowth, rounding.of_x));
      }
      set_weights(model);
      stalls = weight_ != before || gap < least_gap / 2 ? 0 : stalls + 1;
      least_gap = std::min(least_gap, last_gap = gap);
    }
  }

  std::string_view name() const override { return "semismooth"; }

 private:
  struct Rounding {
    double of_multiplier = 0, of_x = 0;
  };

  // The first multiplier comes from a prox-gradient step. A prox that needs equal weights starts
  // with the least entry of the metric.
  void begin(const CubicModel& model, Step& step) {
    for (Vector* vector : {&w_, &product_, &multiplier_, &next_multiplier_, &v_, &x_, &gradient_})
      vector->assign(model.dimension(), 0.0);
    weights_.assign(model.metric.begin(), model.metric.end());
    model.penalty.conform(weights_);
    weight_ = kFirstWeight;
    for (Index j = 0; j < model.dimension(); ++j)
      weight_ = std::min(weight_, kFirstWeight * model.metric[j] / weights_[j]);
    set_weights(model);
    simd::add_scaled(-1, model.gradient, multiplier_);
    take_prox(model, 0);
    multiplier_ = next_multiplier_;
    guess_ = step.length;
    gained_ = 0;
    step.x.assign(model.centre.begin(), model.centre.end());
    step.length = step.curvature = step.decrease = 0;
    step.accurate = false;
    step.iterations = 0;
    step.weakest_pivot = 0;  // unknown
  }

  void set_weights(const CubicModel& model) {
    for (Index j = 0; j < model.dimension(); ++j) weights_[j] = weight_ * model.metric[j];
    model.penalty.conform(weights_);
  }

  // Finds x and the next multiplier at w plus t times Newton's direction.
  void take_prox(const CubicModel& model, double t) {
    for (Index j = 0; j < model.dimension(); ++j) v_[j] = w_[j] + multiplier_[j] / weights_[j];
    if (t != 0) simd::add_scaled(t, system_.direction(), v_);
    simd::add_scaled(1, model.centre, v_);
    model.penalty.prox(v_, weights_, x_);
    for (Index j = 0; j < model.dimension(); ++j)
      next_multiplier_[j] = weights_[j] * (v_[j] - x_[j]);
  }

  // The gradient of q at a move with this product, plus the next multiplier.
  void set_gradient(const CubicModel& model, View move, View product) {
    const double damping = model.damping(norm(move, model.metric));
    for (Index j = 0; j < model.dimension(); ++j) {
      gradient_[j] = model.gradient[j] + next_multiplier_[j] + product[j] +
                     damping * model.metric[j] * move[j];
    }
  }

  // At the Lagrangian's minimum, the model at x is above its own by about this at most.
  double gap(const CubicModel& model) const {
    double total = 0;
    for (Index j = 0; j < model.dimension(); ++j) {
      const double violation = w_[j] - (x_[j] - model.centre[j]);
      total += (weights_[j] + model.metric[j]) * violation * violation / 2;
    }
    return total;
  }

  // True if it got near the minimum.
  bool minimise_lagrangian(const CubicModel& model, const Accuracy& accuracy,
                           const AccuracyTest& test, Step& step) {
    take_prox(model, 0);
    set_gradient(model, w_, product_);
    bool met_kink = true;
    for (int steps = 0; steps < kMostNewtonSteps && step.iterations < accuracy.max_products;
         ++steps) {
      if (system_.build_block_if_cheaper(model)) {
        model.hessian.apply(w_, product_);
        set_gradient(model, w_, product_);
      }
      const double decrease = std::max(step.decrease, gained_);
      const double length = norm(w_, model.metric);
      const bool has_block = !model.hessian.at_hand().empty();
      const bool rough = accuracy.is_rough(decrease) && !has_block;
      const bool exact = decrease < accuracy.decisive && has_block;
      // A step that met a kink shows that J is still changing.
      const ProxPoint prox{v_, weights_, x_, error_of_differences(prox_precision(model))};
      step.iterations +=
          system_.solve({model, prox, model.damping(length > 0 ? length : guess_)}, gradient_,
                        {test, decrease, least_progress(rough, met_kink), exact,
                         accuracy.max_products - step.iterations});
      const double predicted = -simd::dot(gradient_, system_.direction()) / 2;
      decrement_ = exact && system_.exact() ? predicted : kInfinity;
      if (!(predicted > 0 && predicted < kInfinity)) return predicted == 0 && system_.convex();
      const double t = search_line(model, -2 * predicted);
      simd::add_scaled(t, system_.direction(), w_);
      simd::add_scaled(t, system_.hessian_times_direction(), product_);
      set_gradient(model, w_, product_);
      gained_ += t * predicted;
      met_kink = t < 1;
      if (predicted <= std::max(kFractionOfGap * gap(model), accuracy.relative * decrease) ||
          within_rounding(model) || (!met_kink && test.met(gradient_, gained_)))
        return true;
      if (t == 0) return false;
    }
    return false;
  }

  // The Lagrangian's slope along the direction rises, and is piecewise linear or nearly so. Once
  // two trials are past its root, their secant finds it. Leaves the prox at the multiple returned.
  double search_line(const CubicModel& model, double first_slope) {
    const View direction = system_.direction();
    const double curvature = simd::dot(direction, system_.hessian_times_direction());
    const double square = simd::weighted_square(w_, model.metric);
    const double direction_square = simd::weighted_square(direction, model.metric);
    double overlap = 0;
    for (Index j = 0; j < model.dimension(); ++j) overlap += w_[j] * model.metric[j] * direction[j];
    const auto of_damping = [&](double t) {
      return model.damping(
                 std::sqrt(std::max(0.0, square + t * (2 * overlap + t * direction_square)))) *
             (overlap + t * direction_square);
    };
    first_multiplier_ = next_multiplier_;
    struct Trial {
      double t = 0, slope = 0;
    };
    Trial low{0, first_slope}, high{kInfinity, 0}, higher = high;
    double t = 1;
    for (int trials = 0; trials < kMostAttempts; ++trials) {
      model.hessian.poll();
      take_prox(model, t);
      const double slope = first_slope + t * curvature + of_damping(t) - of_damping(0) +
                           dot_difference(direction, first_multiplier_, next_multiplier_);
      if (slope <= -kSlopeFraction * first_slope &&
          (t == 1 || slope >= kSlopeFraction * first_slope))
        return t;
      const bool past = !(slope < 0);
      if (past) higher = high;
      (past ? high : low) = {t, slope};
      const Trial& other = higher.t < kInfinity ? higher : low;
      t = high.t - high.slope * (high.t - other.t) / (high.slope - other.slope);
      if (!past || !(t > low.t && t < high.t))
        t = low.t > 0 ? std::sqrt(low.t * high.t) : kSlopeFraction * high.t;
    }
    take_prox(model, low.t);
    return low.t;
  }

  // Measures the step to x, and leaves a subgradient of the model there.
  void measure(const CubicModel& model) {
    trial_.x = x_;
    subtract(x_, model.centre, move_);
    moved_product_.resize(move_.size());
    model.hessian.apply(move_, moved_product_);
    trial_.curvature = simd::dot(move_, moved_product_);
    model.measure(trial_);
    set_gradient(model, move_, moved_product_);
  }

  // True if each partial derivative is within the rounding of its multiplier and a product with x.
  bool within_rounding(const CubicModel& model) const {
    const double length = norm(x_, model.metric) + dual_norm(model.gradient, model.metric);
    const double rounding = kFewRoundings + prox_precision(model);
    for (Index j = 0; j < model.dimension(); ++j) {
      const double size = weights_[j] * std::abs(v_[j]) + std::sqrt(model.metric[j]) * length;
      if (!(std::abs(gradient_[j]) <= rounding * size)) return false;
    }
    return true;
  }

  bool solved(const CubicModel& model, const Accuracy& accuracy, const AccuracyTest& test,
              double gap) const {
    const double decrease = trial_.decrease;
    return (decrease > accuracy.decisive && gap <= accuracy.relative * decrease) ||
           within_rounding(model) ||
           (gap <= kFractionOfGap * std::max(decrease, accuracy.negligible) &&
            test.met(gradient_, decrease));
  }

  // Where rounding hides a flat direction, the iterates can settle far from the minimum.
  bool is_below_earlier_trial(const CubicModel& model, const Accuracy& accuracy,
                              const Step& best) const {
    const double loss = best.decrease / 2 - std::max(trial_.decrease, 0.0);
    return loss > std::max(accuracy.negligible, kFractionLeft * accuracy.decisive) &&
           loss > (kFewRoundings + prox_precision(model)) * std::abs(model.penalty.value(x_));
  }

  // Large weights lose h's subgradient in x's rounding, and small ones lose x in v's. Only
  // coordinates that the prox leaves free are affected, and proxes on either side of v find those.
  Rounding rounding_over_allowed(const CubicModel& model, const Accuracy& accuracy) {
    if (accuracy.negligible == 0) return {};
    double of_multiplier = 0, of_x = 0;
    for (const double perturbation : {kFewRoundings, -kFewRoundings}) {
      for (Index j = 0; j < model.dimension(); ++j)
        move_[j] = v_[j] * (j % 2 == 0 ? 1 + perturbation : 1 - perturbation);
      model.penalty.prox(move_, weights_, moved_product_);
      for (Index j = 0; j < model.dimension(); ++j) {
        if (moved_product_[j] == x_[j]) continue;
        of_multiplier += std::pow(kEpsilon * weights_[j] * x_[j], 2) / model.metric[j] / 2;
        of_x += std::pow(kEpsilon * (v_[j] - x_[j]), 2) * model.metric[j] / 2;
      }
    }
    const double allowed = std::max(trial_.decrease, accuracy.negligible);
    return {std::sqrt(of_multiplier / accuracy.trusted_curvature / allowed),
            std::sqrt(of_x / allowed)};
  }

  void accept_trial(Step& step) {
    std::swap(step.x, trial_.x);
    step.length = trial_.length;
    step.curvature = trial_.curvature;
    step.decrease = trial_.decrease;
  }

  SemismoothSystem system_;
  double weight_ = 0;     // W over the metric
  double guess_ = 0;      // at the step's length
  double decrement_ = 0;  // of the last Newton step, if it was solved by a factor
  double gained_ = 0;     // by all Newton steps
  Vector w_, product_, gradient_;
  Vector weights_, v_, x_;  // of the prox
  Vector multiplier_, next_multiplier_, first_multiplier_;
  Vector move_, moved_product_;
  Step trial_;
};

}  // namespace

std::unique_ptr<Subsolver> semismooth_subsolver() { return std::make_unique<Semismooth>(); }

}  // namespace proxcubic
