#pragma once

#include "subsolvers/subsolver.hpp"

namespace proxcubic {

// For a smooth h: Lanczos, in its preconditioned form where the oracle offers a preconditioner.
std::unique_ptr<Subsolver> smooth_subsolver(const SubsolverSetting& setting);

}  // namespace proxcubic
