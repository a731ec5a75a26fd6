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

std::unique_ptr<Method> ipcnm(std::unique_ptr<Schedule> schedule);
std::unique_ptr<Method> aipcnm(std::unique_ptr<Schedule> schedule,
                               std::unique_ptr<Momentum> momentum);

}  // namespace proxcubic
