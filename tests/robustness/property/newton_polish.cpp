#include <algorithm>
#include <cmath>

#include "newton_system.hpp"
#include "polish.hpp"

namespace support {
namespace {

constexpr int kMostNewtonSteps = 100;
constexpr int kMostShortenings = 25;
constexpr double kShortening = 4;
// As shares of the stiffness. The least keeps rounding out of the Hessian's null space, and a
// small promise counts only under light damping.
constexpr double kLeastDamping = 1e-13;
constexpr double kLightDamping = 1e-9;
constexpr double kDampingFactor = 100;
// A coordinate that f does not see at x is damped by this share of its stiffness at zero.
constexpr double kLeastStiffness = 1e-20;
// The rounding of F - least_loss, as a share of the latter.
constexpr double kNoise = 1e-17;

class NewtonPolish {
 public:
  NewtonPolish(const Instance& p, Vector x)
      : p_(p),
        f_(p),
        x_(std::move(x)),
        l1_(x_.size()),
        lower_(x_.size(), -kInfinity),
        upper_(x_.size(), kInfinity),
        free_(x_.size()) {
    for (Index k = 0; k < p.penalised(); ++k) {
      const Index j = p.place(k);
      l1_[j] = p.h.l1 * p.h.factors[k];
      lower_[j] = p.h.lower[k];
      upper_[j] = p.h.upper[k];
      x_[j] = std::clamp(x_[j], lower_[j], upper_[j]);
    }
    floor_ = kNegligibleExcess * f_.move_to(Vector(x_.size())) +
             kNoise * std::abs(static_cast<double>(least_loss(p)));
    stiffness_at_zero_ = f_.stiffness();
  }

  Polished run() {
    value_ = value_at(x_);
    for (int steps = 0; steps < kMostNewtonSteps && damping_ < 1 / kLeastDamping; ++steps) {
      if (value_ <= floor_) return {x_, true};
      choose_orthant();
      const Vector direction = feasible_direction();
      if (direction.empty()) {
        damping_ *= kDampingFactor;
        continue;
      }
      const bool negligible = -inner(direction, slope_) <= kNegligibleGain * value_ + floor_;
      if (!negligible) {
        search(direction, kMostShortenings);
      } else if (at_corner_ || damping_ > kLightDamping) {
        at_corner_ = false;
        damping_ = std::max(kLeastDamping, damping_ / kDampingFactor);
      } else {
        search(direction, 1);
        return {x_, true};
      }
    }
    return {x_, false};
  }

 private:
  double value_at(const Vector& x) {
    double total = f_.move_to(x);
    for (std::size_t j = 0; j < x.size(); ++j) total += l1_[j] * std::abs(x[j]);
    return total;
  }

  // Finds the box around x on which F is smooth, and F's slope there. A coordinate at a kink or a
  // bound is free if leaving it lowers F, but not right after a step was cut short, which could
  // cycle.
  void choose_orthant() {
    slope_ = f_.gradient();
    low_ = lower_;
    high_ = upper_;
    for (std::size_t j = 0; j < x_.size(); ++j) {
      const bool positive = x_[j] > 0 || (x_[j] == 0 && slope_[j] < 0);
      slope_[j] += positive ? l1_[j] : -l1_[j];
      if (l1_[j] > 0 && positive) low_[j] = std::max(low_[j], 0.0);
      if (l1_[j] > 0 && !positive) high_[j] = std::min(high_[j], 0.0);
      free_[j] = low_[j] < high_[j] && !blocked(j, at_corner_ ? 0 : -slope_[j]);
    }
  }

  bool blocked(std::size_t j, double move) const {
    return (move <= 0 && x_[j] == low_[j]) || (move >= 0 && x_[j] == high_[j]);
  }

  // Fixes the coordinates that would leave the box at once, until none would.
  Vector feasible_direction() {
    Vector damping = f_.stiffness();
    for (std::size_t j = 0; j < x_.size(); ++j) {
      damping[j] = damping_ * std::max(damping[j], kLeastStiffness * stiffness_at_zero_[j]);
      if (damping[j] == 0) damping[j] = damping_ * std::abs(slope_[j] / x_[j]);
      if (damping[j] > 0 && damping[j] < kInfinity) continue;
      damping[j] = 0;
      free_[j] = false;
    }
    for (;;) {
      Vector direction = newton_direction(p_, f_, free_, slope_, damping);
      bool feasible = true;
      for (std::size_t j = 0; j < direction.size(); ++j) {
        if (free_[j] && blocked(j, direction[j])) free_[j] = feasible = false;
      }
      if (feasible) return direction;
    }
  }

  double room(std::size_t j, double move) const {
    return move == 0 ? kInfinity : ((move > 0 ? high_[j] : low_[j]) - x_[j]) / move;
  }

  // Backtracks along the projected path, by way of the point where it first meets the box.
  void search(const Vector& direction, int trials) {
    double corner = kInfinity;
    for (std::size_t j = 0; j < x_.size(); ++j) corner = std::min(corner, room(j, direction[j]));
    Vector next(x_.size());
    double t = 1;
    for (int trial = 0; trial < trials; ++trial) {
      for (std::size_t j = 0; j < x_.size(); ++j) {
        const double edge = direction[j] > 0 ? high_[j] : low_[j];
        const double inside = std::clamp(x_[j] + t * direction[j], low_[j], high_[j]);
        next[j] = t >= room(j, direction[j]) ? edge : inside;
      }
      const double value = value_at(next);
      if (value < value_ || (t == corner && value <= value_ * (1 + kNegligibleGain))) {
        if (trial == 0) damping_ = std::max(kLeastDamping, damping_ / kDampingFactor);
        if (trial > 2 && t != corner) damping_ *= kDampingFactor;
        at_corner_ = t >= corner;
        x_ = next;
        value_ = value;
        return;
      }
      const bool hurry = trial >= trials / 2;
      t = t > corner && (hurry || t / kShortening < corner) ? corner : t / kShortening;
    }
    damping_ *= kDampingFactor * kDampingFactor;
    f_.move_to(x_);
  }

  const Instance& p_;
  SmoothPart f_;
  Vector x_, l1_, lower_, upper_, stiffness_at_zero_;
  Vector slope_, low_, high_;
  std::vector<bool> free_;
  double value_ = 0;
  double floor_ = 0;
  double damping_ = kLeastDamping;
  bool at_corner_ = false;  // the last step met the box
};

}  // namespace

Polished polish_by_newton(const Instance& p, Vector x) {
  return NewtonPolish(p, std::move(x)).run();
}

}  // namespace support
