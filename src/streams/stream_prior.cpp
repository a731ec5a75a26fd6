#include "streams/stream_prior.hpp"

#include <utility>

namespace proxcubic {
namespace {

// Features whose typical squares differ by no more than this are taken to share their units.
constexpr double kSpreadOfOneUnit = 100;

constexpr Index kHeldOutOneIn = 5;
constexpr Interval kPriorRows{1.0 / 64, 256};
constexpr double kWeakening = 4;      // the loss is flat enough near its least for such steps
constexpr double kRoughError = 1e-2;  // of a fit that is only compared with others

}  // namespace

bool needs_prior(const GlmStream& stream, const Penalty* penalty) {
  if (stream.dimension() <= kLargestHead) return false;
  if (penalty == nullptr) return true;
  const auto bound = penalty->bind({stream.penalised()});
  if (!bound->smooth()) return false;
  for (Index j = 0; j < (bound->separable()->uniform() ? 1 : stream.penalised()); ++j) {
    if (bound->ridge(j) > 0) return false;
  }
  return true;
}

ElasticNet prior(const GlmStream& stream, double rows) {
  Vector squares;
  double logarithms = 0, weight = 0;
  for (const FeatureTally& tally : stream.tallies) {
    squares.push_back(tally.typical_square(stream.weight, stream.shape.intercept != 0));
    if (!(squares.back() > 0)) continue;
    logarithms += tally.weight * std::log(squares.back());
    weight += tally.weight;
  }
  const double common = weight > 0 ? std::exp(logarithms / weight) : 1;
  Vector factors;
  for (Index k = 0; k < stream.shape.outputs; ++k) {
    for (const double square : squares) {
      const double own = square > 0 ? square / common : 1;
      factors.push_back(std::clamp(1.0, own / kSpreadOfOneUnit, own * kSpreadOfOneUnit));
    }
  }
  ElasticNet ridge(0, rows * common / static_cast<double>(stream.rows));
  if (std::ranges::count(factors, 1) < std::ssize(factors)) ridge.set_factors(factors);
  return ridge;
}

double choose_prior(SolverState& state, const Options& options, const GlmStream& stream,
                    const Glm& held, Span x) {
  if (held.rows() < kHeldOutOneIn) return 1;
  Vector weights(held.rows());
  std::vector<Index> left_out;
  for (Index i = 0; i < held.rows(); ++i) {
    if (i % kHeldOutOneIn == 0) {
      left_out.push_back(i);
    } else {
      weights[i] = held.weight(i);
    }
  }
  const std::unique_ptr<Glm> training = held.clone();
  training->set_weights(weights);

  SolverState rough{options, {.interrupt = state.observers.interrupt}, {}, {}};
  const ElasticNet of_one_row = prior(stream, 1);
  Fit fit(rough, *training, &of_one_row);
  ThreadPool pool(options.threads);
  const auto held_out = held.oracle({pool, fit.penalty()});

  Vector trial(x.size()), centred(x.size());
  double best = kPriorRows.upper, least = kInfinity, before = kInfinity;
  for (double rows = best; rows >= kPriorRows.lower; rows /= kWeakening) {
    rough.results = {};
    const auto outcome = fit.resume(rows, trial, {.pause_at_error = kRoughError}).outcome;
    if (outcome && interrupts(*outcome)) {
      set_outcome(state.results, *outcome);
      return 0;
    }
    held_out->from_user(trial, centred);
    const double loss = held_out->value(centred, Sample::of(left_out));
    if (!(loss < least)) {
      // The vertex of the parabola through the last three, in steps from the middle one.
      const double vertex = (loss - before) / (loss - 2 * least + before) / 2;
      return std::isfinite(vertex) ? best * std::pow(kWeakening, vertex) : best;
    }
    std::ranges::copy(trial, x.begin());
    best = rows;
    before = std::exchange(least, loss);
  }
  return best;
}

}  // namespace proxcubic
