// The scales of a penalty between which its best one may lie.
#pragma once

#include "fitting/fit.hpp"
#include "problems/glm/glm.hpp"

namespace proxcubic {

struct ScaleRange {
  double strongest = 1;  // a larger scale hardly changes the model
  double weak = 1;       // at this scale, even the columns in the smallest units can have an effect
};

// Where a path starts: at the largest useful scale if the penalty has one, and otherwise at 1.
double first_scale(const SolverState& state, const Glm& glm, const Penalty& penalty);

// `first` is that scale. These two throw StopRequested at a stop.
ScaleRange scale_range(const SolverState& state, const Glm& glm, const Penalty& penalty,
                       double first);

// No scale is tried that is further than this factor from the first.
inline constexpr double kWidestScaleRatio = 1e15;

}  // namespace proxcubic
