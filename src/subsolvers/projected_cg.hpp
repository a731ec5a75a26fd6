// For a separable h and a Hessian known only by its products: conjugate gradients on the
// coordinates that are free or want to be, then a projection back onto their signs and bounds.
#pragma once

#include "subsolvers/subsolver.hpp"

namespace proxcubic {

// Only `auto` picks it.
std::unique_ptr<Subsolver> projected_cg_subsolver(const SubsolverSetting& setting);

}  // namespace proxcubic
