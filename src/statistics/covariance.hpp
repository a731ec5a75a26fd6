// The covariance of an unpenalised GLM's coefficients.
#pragma once

#include "problems/glm/glm.hpp"

namespace proxcubic {

// Writes the matrix at the user's x, for the kind "model" or "robust". Throws BadArgument, and
// writes nothing, where it would be meaningless. The penalty may be null.
void covariance(const Glm& glm, const Penalty* penalty, std::string_view kind, View x, Span out);

}  // namespace proxcubic
