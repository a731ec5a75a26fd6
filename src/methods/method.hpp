// The methods: one file each, chosen in solve.cpp.
#pragma once

#include "methods/monitor.hpp"

namespace proxcubic {

// Serves one oracle. A second call, as along a path, may reuse what the first has built.
class Method {
 public:
  virtual ~Method() = default;

  // Minimises from `start`, which is in the penalty's domain. The monitor gets the iterates.
  virtual Outcome minimise(View start, const Penalty& penalty, Monitor& monitor) = 0;
};

// Algorithm 1 with the adaptive schedule, on a finite sum.
std::unique_ptr<Method> adaptive_ipcnm(const Options& options, Oracle& oracle);

}  // namespace proxcubic
