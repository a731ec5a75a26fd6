// For a sparse Hessian and a separable h.
#pragma once

#include "subsolvers/subsolver.hpp"

namespace proxcubic {

// `auto` and `direct` pick it. Where the factor would be too large, it hands over to products.
std::unique_ptr<Subsolver> sparse_newton_subsolver(const SubsolverSetting& setting);

}  // namespace proxcubic
