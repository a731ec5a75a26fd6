// What the two algorithms leave open: the samples behind g_t and H_t, eta, and how well the
// subproblem is solved.
#pragma once

#include <cmath>

#include "schedules/monitor.hpp"

namespace proxcubic {

class Schedule {
 public:
  virtual ~Schedule() = default;

  // Begins a solve. The point is what the last one left, and becomes x_0 or a better start.
  virtual void start(View x_0, const Penalty& penalty, Monitor& monitor, Point& point) = 0;
  // Takes g_t and H_t at the point, or returns the limit that forbids another iteration. A point
  // with a gradient counts as evaluated on its sample.
  virtual std::optional<Outcome> estimate_derivatives(Point& point) = 0;

  // Finds an approximate minimiser of the cubic model there.
  virtual void minimise_model(const Point& point) = 0;

  // Moves the point, if it can. False asks for the model to be solved again, since it has changed.
  virtual bool take_step(Point& point) = 0;

  // Tells the monitor of the iteration, and returns the outcome if the solve is over.
  virtual std::optional<Outcome> conclude(Point& point) = 0;

  // Algorithm 2 has moved the point since the last iteration.
  virtual void note_momentum() {}

  // Algorithm 2's g' at the point that an iteration left.
  virtual View fresh_gradient(const Point& point) { return point.gradient; }

  // True if momentum would not help after the last step: that had its own, sampling errors
  // outweighed it, or the sample is about to change.
  virtual bool restarts_momentum() const { return false; }
};

// x = (1 - share) x + share to, kept in the penalty's domain whatever the rounding.
inline void blend(double share, View to, const Penalty& penalty, Span x) {
  for (std::size_t j = 0; j < x.size(); ++j) x[j] = std::lerp(x[j], to[j], share);
  penalty.project(x);
}

}  // namespace proxcubic
