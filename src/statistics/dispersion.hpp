// The negative binomial's dispersion, by maximum likelihood.
#pragma once

#include "fitting/fit.hpp"
#include "problems/glm/glm.hpp"

namespace proxcubic {

// Minimises over x and over the dispersion in turn, from x and the GLM's own dispersion. Returns
// the dispersion of the last fit, whose results the solver keeps.
double fit_with_dispersion(SolverState& state, const Glm& glm, const Penalty* penalty, Span x);

}  // namespace proxcubic
