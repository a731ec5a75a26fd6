// How many digits the user's callbacks have. stopping/noise.hpp estimates this during a solve.
#pragma once

#include <cmath>

#include "base/types.hpp"

namespace proxcubic {

// Each is a typical relative error, or zero if no error beyond float64's rounding has been seen.
struct Precision {
  double values = 0;     // over |F| plus x's squared length in the metric
  double gradients = 0;  // in the metric, over the lengths of x and of the gradient together
  double prox = 0;       // over the length of the prox's argument
  double format = 0;     // float32's rounding, for as long as every gradient has fitted in float32
  // A length in the metric beyond which f has proved far from quadratic. Far along a flat
  // direction, even a small share of x can exceed it.
  double longest_difference = kInfinity;

  double of_outputs() const { return std::max(gradients, format); }
  // The relative error of a difference of gradients.
  double of_differences() const;
  // The least length of a difference, relative to x, whose rounding is within that error.
  double of_shortest_difference() const;
};

// The length of a finite difference relative to x, and so its relative error, for a function of
// this precision.
inline double error_of_differences(double precision) {
  constexpr double kInFloat64 = 1e-7;
  return std::max(kInFloat64, 2 * std::sqrt(precision));
}

inline double Precision::of_differences() const { return error_of_differences(of_outputs()); }

inline double Precision::of_shortest_difference() const {
  return std::max(kEpsilon / of_differences(), 2 * std::sqrt(of_outputs()));
}

}  // namespace proxcubic
