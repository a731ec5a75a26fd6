// The oracle of a GLM, whatever its loss and its number of outputs.
#pragma once

#include <functional>

#include "problems/glm/glm_hessian.hpp"

namespace proxcubic {

using MakeHessian = std::function<std::unique_ptr<GlmHessian>(Design&, Counts&)>;

// Borrows the GLM. The Hessian must suit the loss's form.
std::unique_ptr<Oracle> glm_oracle(const Glm& glm, const Problem::Setting& setting,
                                   std::shared_ptr<const OutputLoss> loss,
                                   const MakeHessian& make_hessian);

// Turns the columns' mean squares into an estimate of the Hessian's diagonal, given the loss's mean
// curvature.
void scale_columns(double curvature, bool quadratic, const Point& point, Span columns);

}  // namespace proxcubic
