#include "problems/callbacks/secant.hpp"

#include <cmath>
#include <numbers>

#include "base/types.hpp"

namespace proxcubic {
namespace {

constexpr double kShrink = std::numbers::e;  // irrational, so that rounding errors do not repeat
constexpr int kConfirmingSteps = 5;

double error(const Secant& s) { return s.change - (s.first + s.last) / 2; }
double spread(const Secant& s) { return std::abs(s.last - s.first); }
bool nearly_linear(const Secant& s) { return spread(s) <= 0.1 * s.slope_size; }

bool too_short(const Secant& s) {
  return nearly_linear(s) && std::max(std::abs(s.change), s.slope_size) <= 1e-3 * s.value_size;
}

// By the mean value theorem, a change lies between the two predictions, even across a kink.
bool unexplained(const Secant& s) {
  const double rounding = (s.change == 0 ? 1e-6 : 1e-13) * s.value_size + 1e-250;
  return std::abs(error(s)) > 2 * spread(s) + 1e-4 * s.slope_size + rounding;
}

}  // namespace

// The error from a wrong slope is proportional to the step. That from curvature decreases faster,
// and that from rounding does not decrease.
std::optional<Mismatch> find_mismatch(const std::function<std::optional<Secant>(double)>& secant) {
  double t = 1e-3;
  std::optional<Secant> step = secant(t);
  while (step && too_short(*step) && t < 1e11) step = secant(t *= 30);

  double error_bound = kInfinity;  // per unit of length, from the longer steps
  double last_rate = 0;
  int repeats = 0;
  bool has_changed = false;
  for (; t > 1e-24; step = secant(t /= kShrink)) {
    if (!step) continue;
    const double size = step->slope_size;
    const double rate = error(*step) / t;
    if (nearly_linear(*step) && size > 0 && std::abs(error(*step)) <= 1e-5 * size) break;
    if (step->change == 0 && (has_changed || size == 0)) break;
    has_changed |= step->change != 0;

    const bool suspect = unexplained(*step) && std::abs(rate) < 3 * error_bound;
    const bool repeated = std::abs(rate - last_rate) <= 0.02 * std::abs(rate);
    repeats = suspect ? (repeated ? repeats : 0) + 1 : 0;
    if (repeats == kConfirmingSteps) return Mismatch{step->first / t, step->change / t};
    last_rate = rate;
    if (const double margin = std::abs(error(*step)) + spread(*step); margin < 0.2 * size) {
      error_bound = std::min(error_bound, margin / t);
    }
  }
  return {};
}

}  // namespace proxcubic
