// Algorithm 2, AIPCNM, under any schedule.
#include "methods/method.hpp"
#include "subsolvers/cubic_prox.hpp"

namespace proxcubic {
namespace {

// psi_t / A_t, less a constant: slope . x + h(x) plus the terms in |x - x_0|.
class EstimateFunction {
 public:
  void restart(const Vector& x_0) {
    x_0_ = x_0;
    slope_.assign(x_0.size(), 0.0);
    ones_.assign(x_0.size(), 1.0);
  }

  // Adds f's lower model at x.
  void add(const Weights& weights, View x, View gradient) {
    for (std::size_t j = 0; j < x.size(); ++j) {
      const double slope_at_x_0 = gradient[j] + weights.ridge * (x_0_[j] - x[j]);
      slope_[j] = std::lerp(slope_[j], slope_at_x_0, weights.alpha);
    }
  }

  void minimise(const Weights& weights, const Penalty& penalty, Vector& v) {
    prox_.minimise({x_0_, slope_, ones_, weights.quadratic + weights.ridge, weights.cubic}, penalty,
                   v);
  }

 private:
  Vector x_0_, slope_;
  Vector ones_;  // the Euclidean metric
  CubicProx prox_;
};

class Aipcnm final : public Method {
 public:
  Aipcnm(std::unique_ptr<Schedule> schedule, std::unique_ptr<Momentum> momentum)
      : schedule_(std::move(schedule)), momentum_(std::move(momentum)) {}

  Outcome minimise(View start, const Penalty& penalty, Monitor& monitor) override {
    schedule_->start(start, penalty, monitor, x_);
    std::optional<Outcome> outcome;
    while (!outcome) outcome = run(penalty);  // the schedule applies the limits
    return *outcome;
  }

 private:
  // The algorithm from x_0 = x, until the solve ends or a restart is due.
  std::optional<Outcome> run(const Penalty& penalty) {
    v_ = x_.x;           // line 2
    psi_.restart(x_.x);  // line 3
    for (Index t = 0;; ++t) {
      y_ = x_.x;
      blend(momentum_->weights(t, penalty).alpha, v_, penalty, y_);  // lines 5 and 7
      before_ = x_.x;
      momentum_->move(x_, y_, penalty);
      if (x_.x != before_) schedule_->note_momentum();
      if (const auto outcome = cubic_newton_step(*schedule_, x_)) return outcome;  // lines 6 and 8
      if (!momentum_->goes_on(*schedule_)) return {};
      const Weights weights = momentum_->weights(t, penalty);
      if (momentum_->has_norm_of_steps()) {
        extend_step(weights.alpha);  // lines 9 and 10
        continue;
      }
      psi_.add(weights, x_.x, schedule_->fresh_gradient(x_));  // line 9
      psi_.minimise(weights, penalty, v_);                     // line 10
    }
  }

  // In the norm of H_t, the estimate function's minimiser lies on the line of the last two
  // iterates, as in FISTA.
  void extend_step(double alpha) {
    for (std::size_t j = 0; j < v_.size(); ++j) v_[j] = std::lerp(before_[j], x_.x[j], 1 / alpha);
  }

  std::unique_ptr<Schedule> schedule_;
  std::unique_ptr<Momentum> momentum_;
  EstimateFunction psi_;
  Point x_;
  Vector y_, v_, before_;
};

}  // namespace

std::unique_ptr<Method> aipcnm(std::unique_ptr<Schedule> schedule,
                               std::unique_ptr<Momentum> momentum) {
  return std::make_unique<Aipcnm>(std::move(schedule), std::move(momentum));
}

}  // namespace proxcubic
