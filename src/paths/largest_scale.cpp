// Where a path starts: the dual norm of f's gradient at the null model, in which only the
// coordinates that h cannot make zero are fitted.
#include "base/error.hpp"
#include "paths/path.hpp"
#include "penalties/kinks.hpp"
#include "penalties/penalty_sum.hpp"

namespace proxcubic {
namespace {

constexpr double kMargin = 1e-10;  // keeps rounding errors from admitting a coefficient

}  // namespace

double largest_useful_scale(const SolverState& outer, const Problem& problem,
                            const Penalty* penalty) {
  SolverState state;
  state.options.tolerance = 1e-14;
  state.options.threads = outer.options.threads;
  state.options.standardize = outer.options.standardize;
  state.observers.interrupt = outer.observers.interrupt;
  const auto plain = plain_part(penalty, problem.penalised());
  Fit fit(state, problem, plain.get());
  Oracle& oracle = fit.oracle();
  require(oracle.traits().samples != kOnline,
          "an online problem has no known largest scale; choose the scales yourself");
  const Kinks kinks(fit.penalty(), problem.penalised());

  Vector x(problem.dimension());
  Point point;
  point.x = x;
  point.sample = oracle.all();
  const auto dual_norm = [&] {
    if (!oracle.evaluate(point)) oracle.reject(point);
    return kinks.dual_norm(point.gradient);
  };
  const auto is_null_at = [&](double scale) {
    const Outcome outcome = fit.minimise(scale, x);
    if (outcome == Outcome::kStopped) throw StopRequested();
    require(outcome != Outcome::kUnbounded,
            "the model has no minimiser even without its penalised "
            "coefficients, as when all targets are of one class");
    oracle.from_user(x, point.x);
    return kinks.all_zero(point.x);
  };

  fit.penalty().project(point.x);
  double enough = dual_norm();
  enough = enough > 0 ? 100 * enough : 1;
  for (int round = 0; round < 20 && !is_null_at(enough); ++round) enough *= 1e4;
  double scale = dual_norm();
  require(scale < kInfinity, "the largest useful scale is ", scale);
  if (scale == 0 || !kinks.shrinks_others()) return scale * (1 + kMargin);

  double too_little = 0;
  for (int round = 0; round < 100 && enough - too_little > 1e-8 * enough; ++round) {
    (is_null_at(scale) ? enough : too_little) = scale;
    scale = (enough + too_little) / 2;
  }
  return enough;
}

}  // namespace proxcubic
