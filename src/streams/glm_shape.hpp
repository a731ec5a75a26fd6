// The kind and the size of a stream's model.
#pragma once

#include <string>

#include "base/types.hpp"

namespace proxcubic {

// Features and classes may grow in number as rows arrive. The rest is fixed by the first chunk.
struct GlmShape {
  std::string loss;  // empty before the first chunk
  double parameter = kNaN;
  Index intercept = 0;
  Index outputs = 0;
  Index features = 0;

  Index penalised() const { return outputs * features; }
  Index dimension() const { return outputs * (features + intercept); }

  // In an oracle's coordinates: the coefficients of each output in turn, and then the intercepts.
  Index intercept_of(Index output) const { return penalised() + output; }
  // Where coordinate j of this shape lies in a larger one.
  Index place_in(const GlmShape& larger, Index j) const {
    return j < penalised() ? j / features * larger.features + j % features
                           : larger.intercept_of(j - penalised());
  }
};

}  // namespace proxcubic
