#include "stopping/state.hpp"

#include "linalg/vectors.hpp"

namespace proxcubic {
namespace {

// A step is assumed to leave an error of at least this share of its predicted decrease.
constexpr double kFastestRate = 0.1;
// The first step from a warm start often leaves only this share, and an early gap costs no pass.
constexpr double kOptimisticFirstRate = 0.003;

constexpr double kMemoryOfCrawl = 0.8;
constexpr double kMostCrawl = 4;  // times the error allowed, which fades before the solve stalls
constexpr double kFadingOfFlattest = 4;  // its growth in a step

constexpr double kShareOfCutStep = 0.01;     // of its predicted decrease
constexpr double kShareOfFutileStep = 1e-3;  // of the decrease that is aimed at

}  // namespace

void StoppingState::restart(const Penalty& h, View x_0) {
  penalty = &h;
  tolerance.restart();
  start_square = simd::dot(x_0, x_0);
  last = {};
  steps = {};
  gaps = {};
  noise = {};
  for_gradient = kInfinity;
  last_vanished = kInfinity;
  last_linear_fall = 0;
  tried_origin = false;
}

void StoppingState::record(const StepReport& step, double slope) {
  if (step.gained > 0) steps.earlier_slope = steps.slope, steps.earlier_predicted = step.predicted;
  if (slope < kInfinity) steps.slope = slope;
  const bool first = last.predicted == 0;
  const double rate = std::fmin(1, step.predicted / last.predicted);
  last = step;
  ++steps.count;
  gaps.current = kInfinity;
  steps.expected_error = step.predicted * (step.gained > 0 ? std::max(kFastestRate, rate) : 1);
  steps.optimistic_error = first ? kOptimisticFirstRate * step.predicted : steps.expected_error;

  const bool significant = step.gained > allowed();
  const bool falling = step.predicted < steps.least_predicted / 2;
  const double wanted = std::max(last_target(), std::min(step.predicted, allowed()));
  const bool idle = !significant && !falling && !step.uses_lbfgs;
  const bool futile = !step.solved || step.gained <= std::max(kShareOfFutileStep * wanted,
                                                              kEpsilon * tolerance.scale());
  const bool crawls = !first && rate > 0.5 && !step.uses_lbfgs;
  const double left = step.decrement < kInfinity ? step.decrement : step.predicted;
  steps.crawl = kMemoryOfCrawl * steps.crawl + (crawls ? std::min(left, allowed()) : -step.gained);
  steps.crawl = std::fmax(0, std::min(steps.crawl, kMostCrawl * allowed()));
  steps.flattest *= kFadingOfFlattest;
  if (step.predicted > 0)
    steps.flattest = std::fmin(steps.flattest, 2 * step.predicted / step.length / step.length);
  steps.idle_steps = idle ? steps.idle_steps + 1 : 0;
  steps.futile_steps = idle && futile ? steps.futile_steps + 1 : 0;
  const bool cut = step.solved && !step.uses_lbfgs && step.predicted > allowed() &&
                   step.gained < kShareOfCutStep * step.predicted;
  steps.since_kink = cut ? 0 : steps.since_kink + 1;
  steps.solved_models = step.solved ? steps.solved_models + 1 : 0;
  if (significant) steps.extra_iterations = 0;
  if (significant || falling) steps.least_predicted = step.predicted;
}

void StoppingState::record_within_noise() {
  if (last.predicted < noise.least_predicted / 2 ||
      tolerance.objective() < noise.objective - tolerance.noise())
    noise = {0, std::min(last.predicted, noise.least_predicted), tolerance.objective()};
  ++noise.steps;
  noise.least_rough_error = std::min(noise.least_rough_error, last.rough_error);
}

}  // namespace proxcubic
