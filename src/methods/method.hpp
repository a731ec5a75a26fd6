// The methods: one file each, chosen in solve.cpp.
#pragma once

#include "schedules/momentum.hpp"

namespace proxcubic {

// Serves one oracle. A second call, as along a path, may reuse what the first has built.
class Method {
 public:
  virtual ~Method() = default;

  // Minimises from `start`, which is in the penalty's domain. The monitor gets the iterates.
  virtual Outcome minimise(View start, const Penalty& penalty, Monitor& monitor) = 0;
};

// An iteration of Algorithm 1, which Algorithm 2 takes from y_t. Returns the outcome if it is the
// last.
std::optional<Outcome> cubic_newton_step(Schedule& schedule, Point& x);

std::unique_ptr<Method> ipcnm(std::unique_ptr<Schedule> schedule);
std::unique_ptr<Method> aipcnm(std::unique_ptr<Schedule> schedule,
                               std::unique_ptr<Momentum> momentum);

}  // namespace proxcubic
