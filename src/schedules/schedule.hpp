// What the two algorithms leave open: the samples behind g_t and H_t, eta, and how well the
// subproblem is solved.
#pragma once

#include <cmath>

#include "schedules/online/stream.hpp"

namespace proxcubic {

class Schedule {
 public:
  virtual ~Schedule() = default;

  // Begins a solve. The point is what the last one left, and becomes x_0 or a better start.
  virtual void start(View x_0, const Penalty& penalty, Monitor& monitor, Point& point) = 0;
  // One iteration: takes g_t and H_t at the point, moves it to an approximate minimiser of the
  // model, and tells the monitor. Returns the outcome if the solve is over. A point with a gradient
  // counts as evaluated on its sample.
  virtual std::optional<Outcome> step(Point& point) = 0;
  // Algorithm 2's g' at the point that step() left.
  virtual View fresh_gradient(const Point& point) { return point.gradient; }

  struct LastStep {
    View metric;
    double promised = 0;  // the model's decrease
    bool noisy = false;   // sampling errors outweighed it, or the sample is about to change
  };
  virtual LastStep last_step() const = 0;
};

std::unique_ptr<Schedule> finite_schedule(const Options& options, Oracle& oracle);
std::unique_ptr<Schedule> online_schedule(const Options& options, Oracle& oracle,
                                          StreamState& state);

// x = (1 - share) x + share to, kept in the penalty's domain whatever the rounding.
inline void blend(double share, View to, const Penalty& penalty, Span x) {
  for (std::size_t j = 0; j < x.size(); ++j) x[j] = std::lerp(x[j], to[j], share);
  penalty.project(x);
}

}  // namespace proxcubic
