#include "conditions.hpp"

#include <array>
#include <cmath>

#include "support/draws.hpp"

namespace support {
namespace {

// Some of the problems need more than float32's range.
double to_24_bits(double number) {
  int exponent = 0;
  const auto fraction = static_cast<float>(std::frexp(number, &exponent));
  return std::ldexp(static_cast<double>(fraction), exponent);
}

}  // namespace

const char* name_of(Condition condition) {
  constexpr std::array kNames{"", " float32", " jitter", " warm", " restart"};
  return kNames[static_cast<std::size_t>(condition)];
}

Vector solve_under(Condition condition, Terms f, const Penalty& h, Vector start, Solver& solver) {
  if (condition == Condition::kPlain) return solver.solve(f.problem(), h, start);
  Draws draws(f.dimension + f.samples);
  double multiple = 1;
  f.watch = [&, watch = f.watch](const Terms::Call& call) {
    for (double& entry : call.output) {
      entry *= multiple;
      if (condition == Condition::kFloat32) entry = to_24_bits(entry);
      if (condition == Condition::kJitter) entry *= 1 + 1e-9 * draws.normal();
    }
    return watch(call);
  };
  if (condition == Condition::kRestart) {
    Solver earlier;
    earlier.set_real("tolerance", draws.decades(-9, -3)).set_int("max_iterations", 200);
    const Vector answer = earlier.set_real("max_seconds", 1).solve(f.problem(), h, start);
    if (earlier.outcome() == "converged") start = answer;
  }
  if (condition == Condition::kWarm) {
    solver.set_int("warm_start", 1);
    const double factor = draws.pick({1e-4, 0.9, 1.1, 1e4});
    for (const double earlier : {factor * 1.1, factor}) {
      multiple = earlier;
      const Vector answer = solver.solve(f.problem(), h, start);
      if (solver.outcome() == "converged" && draws.chance(0.7)) start = answer;
    }
    multiple = 1;
  }
  return solver.solve(f.problem(), h, start);
}

}  // namespace support
