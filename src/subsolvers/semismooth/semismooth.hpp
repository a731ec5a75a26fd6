// For any h, at second order: the method of multipliers, with semismooth Newton steps on each
// augmented Lagrangian (Li, Sun and Toh, 2018; Hermans, Themelis and Patrinos, 2022). It needs only
// h's prox and that prox's Jacobian.
#pragma once

#include "subsolvers/subsolver.hpp"

namespace proxcubic {

std::unique_ptr<Subsolver> semismooth_subsolver();

}  // namespace proxcubic
