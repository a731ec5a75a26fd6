// What the covariance of a GLM's coefficients is made of.
#pragma once

#include "problems/glm/design.hpp"

namespace proxcubic {

// Whether the scores' variance is the one that the model implies, or the one that the data show.
enum class Variance : std::uint8_t { kModel, kRobust };

// Totals over the rows, with the user's weights. An output's coordinates are a Design's columns.
struct Information {
  Square hessian;     // the lower triangle for one output; all outputs have the same
  Vector sizes;       // of the terms in its diagonal, before any cancel
  Vector shifts;      // the user's intercept gains this times each coefficient; empty without one
  Square dispersion;  // for kModel: between outputs
  Square scores;      // for kRobust: the sum of their outer products, output after output
};

class Glm;

// For a model each of whose outputs has this loss. x is the user's.
Information row_information(const Glm& glm, const Loss& loss, View x, Variance variance);

}  // namespace proxcubic
