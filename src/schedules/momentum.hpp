// Algorithm 2's A_t, C_1 and C_2.
#pragma once

#include "schedules/schedule.hpp"

namespace proxcubic {

// A_t can grow geometrically, so everything is divided by A_{t+1}.
struct Weights {
  double alpha = 1;      // a_t / A_{t+1}
  double quadratic = 0;  // C_1 / A_{t+1}
  double cubic = 0;      // C_2 / A_{t+1}
  double ridge = 0;      // strong convexity that f has and h lacks
};

// Theorem 5's weights, for A_t = t (t + 1) (t + 2) / 6.
inline Weights convex_weights(Index iteration, double c1, double c2) {
  const auto t = static_cast<double>(iteration);
  const double a_next = (t + 1) * (t + 2) * (t + 3) / 6;
  return {3 / (t + 3), c1 / a_next, c2 / a_next};
}

class Momentum {
 public:
  virtual ~Momentum() = default;

  // For iteration t since the last restart.
  virtual Weights weights(Index t, const Penalty& penalty) const = 0;
  // Moves x_t to y_t, unless that is seen to do harm.
  virtual void move(Point& x, Vector& y, const Penalty& penalty) = 0;
  // After a step. False asks for a restart from where it led.
  virtual bool goes_on(const Schedule& schedule) = 0;
  // True if the estimate function is quadratic in the norm of H_t, and has no C_1 or C_2 of its
  // own.
  virtual bool has_norm_of_steps() const = 0;
};

std::unique_ptr<Momentum> adaptive_momentum(Oracle& oracle);

}  // namespace proxcubic
