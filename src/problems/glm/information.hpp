// What the covariance of a GLM's coefficients is made of.
#pragma once

#include <functional>

#include "problems/glm/design.hpp"

namespace proxcubic {

// Whether the scores' variance is the one that the model implies, or the one that the data show, by
// row or by cluster.
enum class Variance : std::uint8_t { kModel, kRobust, kClustered };

// A weight counts repeated rows, is an inverse variance, or is an inverse chance of being sampled.
enum class Weighting : std::uint8_t { kFrequency, kPrecision, kSampling };

// Totals over the rows, with the user's weights. An output's coordinates are a Design's columns,
// and a vector of all coordinates goes output after output.
struct Information {
  // An output's sums of squares, in the units of a squared Newton decrement.
  struct Spread {
    double residuals = 0, margins = 0;
  };

  Square hessian;  // the lower triangle for one output; all outputs have the same
  Vector sizes;    // of the terms in its diagonal, before any cancel
  Vector shifts;   // the user's intercept gains this times each coefficient; empty without one
  Vector gradient;
  std::vector<Spread> spreads;
  Vector repeats;  // how many independent observations each row stands for

  Square dispersion;  // for kModel: between outputs
  // For the others. It writes the sum of some rows' weighted scores.
  std::function<void(Indices cluster, Span total)> total_score;
  Square scores;  // for kRobust, if it is quick to form: the sum of their outer products
};

class Glm;

Vector repeats_of_rows(const Glm& glm, Weighting weighting);

// For a model each of whose outputs has this loss. x is the user's. The result borrows the GLM.
Information row_information(const Glm& glm, const Loss& loss, View x, Variance variance,
                            Weighting weighting);

}  // namespace proxcubic
