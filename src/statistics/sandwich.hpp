// The sandwich estimate of a covariance, with no correction for small samples.
#pragma once

#include "problems/glm/information.hpp"

namespace proxcubic {

// The lower triangle of B S B', where the bread B acts on each output, and S is the sum of the
// outer products of the clusters' scores. Without clusters, each observation is one.
Square sandwich(const Square& bread, const Information& information, Indices clusters);

}  // namespace proxcubic
