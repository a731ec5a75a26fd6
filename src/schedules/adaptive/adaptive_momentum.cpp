// The adaptive momentum of Algorithm 2. It needs no constants of f, takes y_t only where that is no
// worse than x_t, and restarts once it has overshot.
#include "schedules/momentum.hpp"

#include "linalg/vectors.hpp"

namespace proxcubic {
namespace {

class AdaptiveMomentum final : public Momentum {
 public:
  explicit AdaptiveMomentum(Oracle& oracle) : oracle_(oracle) {}

  Weights weights(Index t, const Penalty& /*penalty*/) const override {
    return convex_weights(t, 0, 0);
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

  bool goes_on(const Schedule& schedule) override {
    if (!schedule.restarts_momentum() && !overshot_) return true;
    helped_ = overshot_ = false;
    return false;
  }

  bool has_norm_of_steps() const override { return true; }

 private:
  Oracle& oracle_;
  Point trial_;
  bool helped_ = false;
  bool overshot_ = false;
};

}  // namespace

std::unique_ptr<Momentum> adaptive_momentum(Oracle& oracle) {
  return std::make_unique<AdaptiveMomentum>(oracle);
}

}  // namespace proxcubic
