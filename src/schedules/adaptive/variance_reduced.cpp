#include "schedules/adaptive/variance_reduced.hpp"

#include <bit>
#include <utility>

#include "subsolvers/auto.hpp"

namespace proxcubic {
namespace {

// A stage has batches of the usual size, or else the usual number of smaller ones. A step works on
// all coordinates, so very many coordinates allow fewer.
constexpr Index kUsualBatch = 128, kSmallestBatch = 8;
constexpr Index kUsualBatches = 128, kFewestBatches = 16;
constexpr Index kMostEntriesOfStage = Index{1} << 21;

// The preconditioner's products together read a third of a pass, each of them on at least four
// terms for every column. It is renewed after 0, 1, 2, 4, 8 ... steps on a sample.
constexpr Index kLargestRank = 30;
constexpr Index kSketchesInPass = 3, kTermsPerColumn = 4;
constexpr Index kMostEntriesOfSketch = Index{1} << 20;

constexpr double kPassesOfIteration = 2;

// The rate of convergence is judged after this many steps, and whenever their number has doubled.
constexpr Index kStepsBeforeReview = 64;

// Along directions that it is far from solving, a stage is worth as many gradient steps as its
// total step size, times the preconditioner's spread. L-BFGS needs only the root of that many
// steps, at half the cost each, and has no noise.
constexpr double kMostSolvedOfWeakStage = 0.5;
constexpr double kLeastWorthOfStage = 20;

// A stage that is expected only to show that the solve is over reads one batch in this many.
constexpr Index kShorteningOfLastStage = 4;

// A direction is allowed for that is between these factors flatter than the flattest step seen.
constexpr Interval kMargins{2, 30};
// Dependent coordinates give far flatter directions, which fast steps never meet.
constexpr double kMarginOfHidden = 1e3;

// True for 0, 1, 2, 4, 8 ...
bool has_doubled(Index steps) { return std::popcount(static_cast<std::uint64_t>(steps)) <= 1; }

}  // namespace

bool VarianceReduced::suits(const Oracle& oracle) {
  const MiniBatches* hessian = oracle.hessian_forms().mini_batches;
  return hessian != nullptr && oracle.traits().only_products &&
         oracle.traits().samples / kFewestBatches >=
             std::max(hessian->least_batch(), 2 * kSmallestBatch);
}

void VarianceReduced::start(Index most_steps) {
  given_up_ = parts_.penalty->blocks() == nullptr;
  steps_left_ = most_steps;
  terms_ = 0;
}

bool VarianceReduced::pays(const Point& point) {
  given_up_ |= steps_left_ == 0;
  if (given_up_) return false;
  if (point.sample.size < kFewestBatches * hessian_.least_batch()) return false;
  const double pass = oracle_.traits().sample_cost * static_cast<double>(oracle_.traits().samples);
  const double block =
      block_price(parts_.hessian, *parts_.penalty, point.x) / pass / kPassesOfIteration;
  const bool slow = gains_.steps() >= kStepsBeforeReview && has_doubled(gains_.steps()) &&
                    !(gains_.steps_until(parts_.stopping.state().allowed()) <
                      kBlocksInSolve * std::max(block, static_cast<double>(gains_.steps())));
  given_up_ = slow || block <= 1;
  return !given_up_;
}

Index VarianceReduced::batch_count() const {
  const Index usual =
      std::max(terms_ / kUsualBatch, std::min(kUsualBatches, terms_ / kSmallestBatch));
  const Index most =
      std::min(terms_ / hessian_.least_batch(), kMostEntriesOfStage / oracle_.dimension());
  return std::max(kFewestBatches, std::min(usual, most));
}

bool VarianceReduced::renew_preconditioner() {
  const View ridge = parts_.metric.ridge();
  if (gains_.steps() == 0) units_.update(hessian_, terms_, ridge, random_);
  const Index reads = terms_ / kSketchesInPass, dimension = oracle_.dimension();
  const auto by_reads = static_cast<Index>(std::sqrt(reads / kTermsPerColumn));
  const Index rank = std::max<Index>(
      1, std::min({kLargestRank, by_reads, dimension, kMostEntriesOfSketch / dimension}));
  std::vector<Index> sample;
  random_.stratify({0, terms_}, std::max(reads / rank, hessian_.least_batch()), sample);
  const auto multiply = [&](View v, Span product) {
    parts_.hessian.poll();
    hessian_.apply_batch(sample, v, product);
    for (Index j = 0; j < dimension; ++j) product[j] += ridge[j] * v[j];
  };
  if (!preconditioner_.approximate(multiply, units_.diagonal(), rank, random_)) return false;
  parts_.metric.assume(units_.diagonal());
  over_ridge_ = 0;
  for (Index j = 0; j < dimension; ++j)
    over_ridge_ = std::max(over_ridge_, preconditioner_.diagonal()[j] / ridge[j]);
  return true;
}

void VarianceReduced::move_to(const Point& point) {
  if (std::exchange(terms_, point.sample.size) != point.sample.size) {
    gains_.clear();
    stage_.forget_pairs();
  }
  oracle_.hessian(point, terms_, parts_.metric.weights(), random_);
  if (has_doubled(gains_.steps()) && !expects_to_stop() && !renew_preconditioner())
    return give_up();
  parts_.stopping.measure(point, parts_.metric.weights(), nullptr);
  Eta& eta = parts_.eta;
  eta.set_floor(negligible_eta(parts_.stopping.tolerance(), parts_.metric.residual(point)));
  if (!(eta.value() > eta.floor())) eta.drop_to_floor();
}

// Along a direction that is too flat for it to solve, a stage gains only that share of the error. A
// ridge bounds how flat a direction can be, unless a step has met a flatter one, as it can where
// batches have raised the preconditioner's diagonal.
double VarianceReduced::margin(double total_step_size) const {
  const double least = kMargins.lower * full_total_step_size_ / least_solved_;
  const double most =
      full_total_step_size_ * std::max(kMarginOfHidden, kMargins.upper / least_solved_);
  return 1 + std::clamp(over_ridge_, least, most) / total_step_size;
}

double VarianceReduced::error_estimate() const {
  return margin(stage_.total_step_size()) * std::abs(parts_.step.decrease);
}

// Where F may be mostly a constant, or has no values, the step must be short as well.
bool VarianceReduced::meets_tolerance() const {
  const StoppingState& stopping = parts_.stopping.state();
  const Tolerance& tolerance = stopping.tolerance;
  const double error = error_estimate();
  return error <= decrement_threshold(stopping) &&
         (error <= stopping.target(flattest_) ||
          tolerance.known_without_hessian(parts_.step.decrease, flattest_, tolerance.progress()));
}

// If gains go on falling as they last did, even a short stage's estimate will be small enough.
bool VarianceReduced::expects_to_stop() const {
  if (gains_.steps() < 2) return false;
  const double next_gain = gains_.of_last(1) * gains_.of_last(1) / gains_.of_last(1, 1);
  return margin(full_total_step_size_) * next_gain * 2 <=
         decrement_threshold(parts_.stopping.state());
}

// True if the cubic term makes the step noticeably shorter.
bool VarianceReduced::damped() const {
  const Eta& eta = parts_.eta;
  return eta.value() > eta.floor() && eta.value() * cube(parts_.step.length) > parts_.step.decrease;
}

Curvature::Advice VarianceReduced::minimise(const Point& point) {
  final_error_ = kInfinity;
  Step& step = parts_.step;
  if (!given_up_) {
    batches_.draw(terms_, batch_count(), random_);
    const bool shortened = expects_to_stop();
    if (shortened) batches_.keep_first(batches_.count() / kShorteningOfLastStage);
    stage_.minimise(parts_.model_at(point, parts_.eta.value()), hessian_, batches_, step);
    if (!shortened) full_total_step_size_ = stage_.total_step_size();
    given_up_ = !step.accurate;
  }
  if (given_up_) return Advice::kNeedsExact;
  if (!oracle_.is_whole(point.sample) || gains_.steps() < 2 || damped() || !meets_tolerance())
    return Advice::kSearch;
  if (!oracle_.traits().has_value) {  // the tolerance then needs x . H x
    parts_.stopping.measure(point, parts_.metric.weights(), &parts_.hessian);
    oracle_.hessian(point, terms_, parts_.metric.weights(), random_);
    if (!meets_tolerance()) return Advice::kSearch;
  }
  final_error_ = error_estimate();
  return Advice::kStop;
}

bool VarianceReduced::remove_damping(const Point& /*point*/) {
  if (!damped() || !meets_tolerance()) return false;
  parts_.eta.drop_to_floor();
  return true;
}

// Pairs from earlier points may no longer fit the Hessian.
bool VarianceReduced::retreat(const Point& /*point*/) {
  given_up_ = !stage_.has_pairs();
  stage_.forget_pairs();
  return !given_up_;
}

void VarianceReduced::learn(const Point& from, const Point& to, const LineSearch::Result& found) {
  --steps_left_;
  gains_.record(found.gain);
  parts_.eta.adapt(found, parts_.step.length);
  Vector step, change;
  subtract(to.x, from.x, step);
  subtract(to.gradient, from.gradient, change);
  const double curvature =
      simd::dot(step, change) + simd::weighted_square(step, parts_.metric.ridge());
  if (!(curvature > 0)) return give_up();
  const double solved = curvature * stage_.total_step_size() / preconditioner_.square(step);
  least_solved_ = std::min(least_solved_, solved);
  flattest_ = std::min(flattest_, curvature / simd::weighted_square(step, parts_.metric.weights()));
  // Where the stage solves the model, a pair would add nothing but the error of an older Hessian.
  if (solved < 2) stage_.add_pair(std::move(step), std::move(change), curvature);
  if (solved < kMostSolvedOfWeakStage &&
      full_total_step_size_ * preconditioner_.spread() < kLeastWorthOfStage &&
      oracle_.is_whole(to.sample))
    give_up();
}

void VarianceReduced::estimate_error(StepReport& report) const {
  report.decrement = final_error_;
  report.uses_lbfgs = true;
}

}  // namespace proxcubic
