// A linear model of several responses, with the squared loss summed over them.
#pragma once

#include "problems/glm/glm.hpp"

namespace proxcubic {

// The targets lie row after row. One response gives a ScalarGlm.
std::unique_ptr<Glm> least_squares(std::shared_ptr<const Matrix> matrix, Index responses,
                                   View targets, bool intercept);

}  // namespace proxcubic
