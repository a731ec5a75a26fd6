// The adaptive weights of Algorithm 2. Its constants come from the steps themselves, y_t is taken
// only where it is no worse than x_t, and the estimate function restarts once it is out of date.
#include "schedules/momentum.hpp"

#include "linalg/vectors.hpp"
#include "subsolvers/cubic_prox.hpp"

namespace proxcubic {
namespace {

// C_2 over the estimate of L_3. The theory's is far larger, and then v_t never gets ahead of x_t.
constexpr double kCubicShare = 0.02;
constexpr double kRestartFall = 1e-2;  // of the predicted decrease, after which L_3 is out of date

class AdaptiveMomentum final : public Momentum {
 public:
  explicit AdaptiveMomentum(Oracle& oracle) : oracle_(oracle) {}

  Weights weights(Index t, const Penalty& /*penalty*/) const override {
    return convex_weights(t, 0, kCubicShare * lipschitz_);
  }

  void move(Point& x, Vector& y, const Penalty& penalty) override {
    if (y == x.x) return;
    std::swap(trial_.x, y);
    trial_.sample = x.sample;
    const double rise_of_h = penalty.change(x.x, trial_.x);
    // F is convex, so it cannot fall along a line that starts uphill, and has fallen along one that
    // ends downhill.
    const auto downhill = [&](const Point& at) {
      return dot_difference(at.gradient, x.x, trial_.x) + rise_of_h < 0;
    };
    const bool has_value = oracle_.traits().has_value;
    const bool better = downhill(x) && all_finite(trial_.x) &&
                        oracle_.evaluate(trial_, has_value ? x.value - rise_of_h : kInfinity) &&
                        (has_value || downhill(trial_));
    overshot_ = helped_ && !better;
    helped_ = better;
    if (better) std::swap(x, trial_);
  }

  // Lemma 2 read backwards: the L_3 that explains the decrease, given what is left of the gradient.
  // It answers for the Hessian's error too, so no C_1 is needed.
  bool learn(Index t, const Point& x, const Schedule::LastStep& step,
             const Penalty& penalty) override {
    const double left = prox_.minimise({x.x, x.gradient, step.metric, 1}, penalty, trial_.x);
    lipschitz_ = left * std::pow(left / step.predicted, 2);
    if (t == 0) first_predicted_ = step.predicted;
    const bool usable = step.predicted > 0 && lipschitz_ > 0 && lipschitz_ < kInfinity;
    const bool stale = step.noisy || overshot_ || step.predicted < kRestartFall * first_predicted_;
    if (usable && !stale) return true;
    helped_ = overshot_ = false;
    return false;
  }

 private:
  Oracle& oracle_;
  CubicProx prox_;
  Point trial_;
  double lipschitz_ = 0;
  double first_predicted_ = 0;
  bool helped_ = false;
  bool overshot_ = false;
};

}  // namespace

std::unique_ptr<Momentum> adaptive_momentum(Oracle& oracle) {
  return std::make_unique<AdaptiveMomentum>(oracle);
}

}  // namespace proxcubic
