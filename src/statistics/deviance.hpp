// The deviance of a GLM: twice its total loss above that of the saturated model.
#pragma once

#include "problems/glm/glm.hpp"

namespace proxcubic {

// At the user's x, with the user's weights. Throws BadArgument for a custom loss.
double deviance(const Glm& glm, View x);

}  // namespace proxcubic
