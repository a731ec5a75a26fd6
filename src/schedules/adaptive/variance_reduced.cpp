#include "schedules/adaptive/variance_reduced.hpp"

#include <bit>
#include <utility>

#include "subsolvers/auto.hpp"

namespace proxcubic {
namespace {

constexpr double kPassesOfIteration = 2;

// A stage solves the model along a step if the step's curvature, relative to the preconditioner's,
// times the total step size is above this range. Below the range it is far from doing so.
constexpr Interval kSolved{0.5, 2};

// Along directions that it is far from solving, a stage is worth as many gradient steps as its
// total step size, times the preconditioner's spread. L-BFGS needs only the root of that many
// steps, at half the cost each, and has no noise.
constexpr double kLeastWorthOfStage = 30;
// That holds only if P is little better than the identity. So stages return unless this many L-BFGS
// steps gain this share of what the next stage would have.
constexpr Index kStepsOfTrial = 6;
constexpr double kShareToMatch = 0.25;

// If searches cut two steps in a row below this multiple, though eta rose and no earlier step had a
// part in them, the curvature changes too fast for the units that were taken from it.
constexpr double kShortestMultiple = 0.1;

// A stage that is expected only to show that the solve is over reads one batch in this many.
constexpr Index kShorteningOfLastStage = 4;

// Unless a ridge rules it out, the error may lie along a direction that no step has met, and of
// which a stage solves only one part in this many.
constexpr double kHiddenFlatness = 1e3;

// True for 0, 1, 2, 4, 8 ...
bool has_doubled(Index steps) { return std::popcount(static_cast<std::uint64_t>(steps)) <= 1; }

}  // namespace

bool VarianceReduced::suits(const Oracle& oracle) {
  return oracle.hessian_forms().mini_batches != nullptr && oracle.traits().only_products &&
         plan_stage(oracle).batches > 0;
}

void VarianceReduced::start(Index most_steps) {
  solve_ = {.steps_left = most_steps, .given_up = parts_.penalty->blocks() == nullptr};
  gains_.clear();
  recent_steps_.clear();
}

void VarianceReduced::give_up() {
  solve_.given_up = true;
  solve_.steps_of_trial = 0;
}

void VarianceReduced::give_way_to_blocks() {
  solve_.given_up = solve_.needs_blocks = true;
  parts_.hessian.prefer_blocks();
}

// The Hessian is ill-conditioned, so L-BFGS would take as many passes as a small block does.
void VarianceReduced::try_lbfgs(View x) {
  if (block_order(oracle_, *parts_.penalty, x) <= kLargestReadInFull) return give_way_to_blocks();
  const double last = gains_.of_last(1);
  const double fall =
      gains_.steps() > 1 ? std::min(1.0, last / gains_.of_last(1, 1)) : kShareToMatch;
  solve_.given_up = solve_.has_tried_lbfgs = true;
  solve_.steps_of_trial = kStepsOfTrial;
  solve_.gain_to_match = kShareToMatch * fall * last;
}

void VarianceReduced::compare(double gain) {
  if (solve_.steps_of_trial == 0) return;
  solve_.gain_to_match -= gain;
  if (--solve_.steps_of_trial == 0 && solve_.gain_to_match > 0) solve_.given_up = false;
}

// A block from a sample of the terms is cheap, but misses rare features. So it is taken only if it
// costs less than an iteration, and slow stages are compared with a block from all terms.
bool VarianceReduced::pays(const Point& point) {
  solve_.given_up |= solve_.steps_left == 0;
  if (solve_.given_up) return false;
  const Oracle::Traits& traits = oracle_.traits();
  if (!std::exchange(solve_.started, true)) {
    const double pass = traits.sample_cost * static_cast<double>(traits.samples);
    solve_.given_up =
        !oracle_.is_whole(point.sample) ||
        block_price(parts_.hessian, *parts_.penalty, point.x) <= kPassesOfIteration * pass;
  } else if (const Index order = block_order(oracle_, *parts_.penalty, point.x);
             order <= traits.largest_block &&
             gains_.favour_blocks(static_cast<double>(order) / kPassesOfIteration,
                                  parts_.stopping.state().allowed())) {
    give_way_to_blocks();
  }
  return !solve_.given_up;
}

bool VarianceReduced::renew_preconditioner() {
  const View ridge = parts_.metric.ridge();
  if (!std::exchange(solve_.has_units, true)) units_.update(hessian_, terms(), ridge, random_);
  std::vector<Index> sample;
  random_.stratify({0, terms()}, plan_.terms_of_sketch, sample);
  const auto multiply = [&](View v, Span product) {
    parts_.hessian.poll();
    hessian_.apply_batch(sample, v, product);
    for (std::size_t j = 0; j < v.size(); ++j) product[j] += ridge[j] * v[j];
  };
  if (!preconditioner_.approximate(multiply, units_.diagonal(), plan_.rank, random_)) return false;
  parts_.metric.assume(units_.diagonal());
  over_ridge_ = 0;
  for (std::size_t j = 0; j < ridge.size(); ++j)
    over_ridge_ = std::max(over_ridge_, preconditioner_.diagonal()[j] / ridge[j]);
  return true;
}

void VarianceReduced::move_to(const Point& point) {
  const bool is_whole = oracle_.is_whole(point.sample);
  if (!is_whole) (whole_ = point).sample = oracle_.all();
  oracle_.hessian(is_whole ? point : whole_, terms(), parts_.metric.weights(), random_);
  const bool is_due = !solve_.has_units || (has_doubled(gains_.steps()) && !expects_to_stop());
  if (is_due && !renew_preconditioner()) return give_up();
  parts_.stopping.measure(point, parts_.metric.weights(), nullptr);
  Eta& eta = parts_.eta;
  eta.set_floor(negligible_eta(parts_.stopping.tolerance(), parts_.metric.residual(point)));
  if (!(eta.value() > eta.floor())) eta.drop_to_floor();
}

// Along a direction of curvature c that it is far from solving, a stage moves by about its total
// step size times the slope, and the error is at most slope^2 / c. The flattest step seen counts
// beside the ridge, since batches may have raised the preconditioner's diagonal.
double VarianceReduced::error_of_stage() const {
  const double over_curvature = std::min(over_ridge_, kHiddenFlatness * full_total_step_size_) +
                                kSolved.upper * full_total_step_size_ / solve_.least_solved;
  const double squared_slope = last_.square_from_anchor / std::pow(last_.total_step_size, 2);
  return std::abs(parts_.step.decrease) + over_curvature * squared_slope;
}

// Where F may be mostly a constant, or has no values, the step must be short as well.
bool VarianceReduced::meets_tolerance() const {
  const StoppingState& stopping = parts_.stopping.state();
  const Tolerance& tolerance = stopping.tolerance;
  const double flattest = solve_.flattest;
  return error_ <= decrement_threshold(stopping) && !stopping.gaps.tangent_is_near &&
         (error_ <= stopping.target(flattest) ||
          tolerance.known_without_hessian(parts_.step.decrease, flattest, tolerance.progress()));
}

// If errors go on falling as the gains last did, even a short stage's estimate will be small
// enough.
bool VarianceReduced::expects_to_stop() const {
  if (gains_.steps() < 2 || parts_.stopping.state().gaps.tangent_is_near) return false;
  const double next_error = error_ * gains_.of_last(1) / gains_.of_last(1, 1);
  return kShorteningOfLastStage * next_error <= decrement_threshold(parts_.stopping.state());
}

// True if the cubic term makes the step noticeably shorter.
bool VarianceReduced::damped() const {
  const Eta& eta = parts_.eta;
  return eta.value() > eta.floor() && eta.value() * cube(parts_.step.length) > parts_.step.decrease;
}

void VarianceReduced::run_stage(const Point& point, BatchReader::Mode mode) {
  const CubicModel model = parts_.model_at(point, parts_.eta.value());
  last_ = stage_.minimise(model, recent_steps_.minimise(model), preconditioner_, hessian_, batches_,
                          mode, parts_.step);
  // If the Hessian fails on the first step, some units came from curvature that had all but
  // vanished.
  if (last_.first_wrong == 1) solve_.has_units = false;
}

Curvature::Advice VarianceReduced::minimise(const Point& point) {
  stops_ = false;
  if (solve_.given_up) return Advice::kNeedsExact;
  batches_.draw(terms(), plan_.batches, random_);
  if (!oracle_.is_whole(point.sample)) {
    run_stage(point, BatchReader::Mode::kGradients);
    return Advice::kLastStep;
  }
  const bool shortened = expects_to_stop();
  if (shortened) batches_.keep_first(plan_.batches / kShorteningOfLastStage);
  run_stage(point, solve_.doubts_hessian ? BatchReader::Mode::kCheckedProducts
                                         : BatchReader::Mode::kProducts);
  solve_.given_up = !parts_.step.accurate;
  if (solve_.given_up) return Advice::kNeedsExact;
  if (!shortened) full_total_step_size_ = last_.total_step_size;
  error_ = error_of_stage();
  if (gains_.steps() < 2 || damped() || !meets_tolerance()) return Advice::kSearch;
  if (!oracle_.traits().has_value) {  // the tolerance then needs x . H x
    parts_.stopping.measure(point, parts_.metric.weights(), &parts_.hessian);
    oracle_.hessian(point, terms(), parts_.metric.weights(), random_);
    if (!meets_tolerance()) return Advice::kSearch;
  }
  stops_ = true;
  return Advice::kStop;
}

bool VarianceReduced::remove_damping(const Point& /*point*/) {
  if (!damped() || !meets_tolerance()) return false;
  parts_.eta.drop_to_floor();
  return true;
}

// Steps from earlier points may no longer fit the Hessian.
bool VarianceReduced::retreat(const Point& /*point*/) {
  solve_.given_up = recent_steps_.empty();
  recent_steps_.clear();
  return !solve_.given_up;
}

void VarianceReduced::learn(const Point& from, const Point& to, const LineSearch::Result& found) {
  --solve_.steps_left;
  if (!oracle_.is_whole(to.sample)) return;
  gains_.record(found.gain);
  parts_.eta.adapt(found, parts_.step.length);
  Vector step, change;
  subtract(to.x, from.x, step);
  subtract(to.gradient, from.gradient, change);
  const double curvature =
      simd::dot(step, change) + simd::weighted_square(step, parts_.metric.ridge());
  const bool cut = found.multiple < kShortestMultiple && recent_steps_.empty();
  if ((std::exchange(solve_.last_was_cut, cut) && cut) || !(curvature > 0)) return give_up();
  const double square = last_.square_from_centre * found.multiple * found.multiple;
  const double solved = curvature / square * last_.total_step_size;
  solve_.least_solved = std::min(solve_.least_solved, solved);
  solve_.flattest =
      std::min(solve_.flattest, curvature / simd::weighted_square(step, parts_.metric.weights()));
  // Where the stage solves the model, a step would add nothing but the error of an older Hessian.
  if (solved < kSolved.upper) recent_steps_.add(std::move(step), std::move(change));
  solve_.doubts_hessian = last_.first_wrong > 0 || found.multiple < 1;
  if (solve_.doubts_hessian) recent_steps_.clear();
  const double worth = full_total_step_size_ * preconditioner_.spread();
  if (solved < kSolved.lower && worth < kLeastWorthOfStage && !solve_.has_tried_lbfgs)
    try_lbfgs(to.x);
}

void VarianceReduced::estimate_error(StepReport& report) const {
  report.decrement = stops_ ? error_ : kInfinity;
  report.uses_lbfgs = true;
}

}  // namespace proxcubic
