// Finds the columns that alone separate the outcomes, so that no finite coefficient is best.
#pragma once

#include "problems/glm/glm.hpp"

namespace proxcubic {

// No row's loss rises as its z moves by direction * (entry - threshold).
struct Separation {
  std::int32_t direction = 0;  // 1 or -1; 0 if the column does not separate
  double threshold = kNaN;     // the nearest to zero; NaN for Cox's loss if it varies with time
};

// One for each coefficient but the intercepts. `whole` is the GLM, or the sharded problem of which
// the GLM is this rank's part.
std::vector<Separation> find_separation(const Problem& whole, const Glm& glm);

}  // namespace proxcubic
