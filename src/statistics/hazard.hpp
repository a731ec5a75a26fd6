// The cumulative hazard of a fitted Cox model.
#pragma once

#include "problems/glm/cox.hpp"

namespace proxcubic {

// Entry i * times.size() + k is that of a subject in the stratum with the margin z[i], at times[k].
void cumulative_hazards(const Cox& cox, View x, Index stratum, View z, View times, Span out);

}  // namespace proxcubic
