// Decides whether a function's claimed slope along a line is wrong, knowing neither the line's
// natural length nor how many digits the function has.
#pragma once

#include <functional>
#include <optional>

namespace proxcubic {

// What one step along the line showed.
struct Secant {
  double change = 0;  // of the function
  double first = 0;   // the change that the slope at each end predicts
  double last = 0;
  double slope_size = 0;  // the sizes of the terms in a prediction, and in the function
  double value_size = 0;
};

struct Mismatch {
  double claimed = 0;
  double seen = 0;
};

// secant(t) takes a step of length t, or gives nothing if the function is not finite there.
std::optional<Mismatch> find_mismatch(const std::function<std::optional<Secant>(double)>& secant);

}  // namespace proxcubic
