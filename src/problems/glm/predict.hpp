// Predictions from a fitted GLM.
#pragma once

#include <optional>
#include <string_view>

#include "problems/glm/matrix.hpp"

namespace proxcubic {

// Writes the named loss's means, or else the linear predictors, row after row. x holds one block of
// (w, b) for each predictor. The offsets may be empty.
void predict(const Matrix& matrix, std::optional<std::string_view> loss, bool intercept, View x,
             View offsets, Span predictions);

}  // namespace proxcubic
