// Decides whether a function's given slope along a line is wrong, without knowing the line's length
// scale or the function's precision.
#pragma once

#include <functional>
#include <optional>

namespace proxcubic {

// The measurements from one step along the line.
struct Secant {
  double change = 0;  // of the function
  double first = 0;   // the change that the slope at each end predicts
  double last = 0;
  double slope_size = 0;  // the magnitude of a prediction's terms, and of the function's
  double value_size = 0;
};

struct Mismatch {
  double given = 0;
  double measured = 0;
};

// secant(t) takes a step of length t, or gives nothing if the function is not finite there.
std::optional<Mismatch> find_mismatch(const std::function<std::optional<Secant>(double)>& secant);

}  // namespace proxcubic
