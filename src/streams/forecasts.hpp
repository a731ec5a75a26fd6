// How a stream's model does on rows that it has not been fitted to, and whether those rows are
// like the earlier ones.
#pragma once

#include "problems/glm/glm.hpp"

namespace proxcubic {

struct Forecasts {
  // A mean, and the square of its standard error.
  struct Estimate {
    double mean = kInfinity, variance = 0;
  };

  // Takes in the next rows of the stream. x has not seen them, and is empty if there is no model.
  void add(const Glm& glm, Oracle& oracle, Sample fresh, View x);

  double loss = kNaN;  // the mean on the last run, topped up from the one before if it is short
  double rows_of_loss = 0;
  Index drift = 0;  // the first row of the first run that differed, from 1; or 0

  Index rows = 0;
  double target_mean = 0, target_squares = 0;  // the sum of squares about the mean
  Estimate least_excess;                       // of the loss over its infimum, in any run

 private:
  bool targets_differ(const Glm& glm, Sample fresh);
  bool loss_has_risen(const Glm& glm, Oracle& oracle, Sample fresh, View x);
};

}  // namespace proxcubic
