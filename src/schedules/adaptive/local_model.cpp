#include "schedules/adaptive/local_model.hpp"

#include <utility>

namespace proxcubic {
namespace {

// SVRG and L-BFGS steps each get a third of a limit that the user has set, and do not count against
// the default.
constexpr Index kShareOfLimit = 3;
constexpr Index kMostFreeSteps = 1'000'000;

constexpr Index kMostPassesOfStage = 6;  // of gradients, with differences and its search

constexpr int kMostRetreats = 4;

constexpr double kWrongCurvature = 0.3;  // as a relative error
constexpr double kShortStep = 1e-2;      // of x

constexpr double kSettledPieces = 1e-3;  // a step that predicts less than this share of the last

}  // namespace

LocalModel::LocalModel(const Settings& settings, Oracle& oracle, Random& random, Stopping& stopping)
    : settings_(settings),
      parts_{oracle, stopping, {oracle, random}, {oracle, random}},
      newton_(settings, parts_, random) {
  if (settings.chooses_subsolver() && QuasiNewton::suits(oracle))
    quasi_newton_.emplace(parts_, random);
  if ((settings.chooses_subsolver() || settings.subsolver == "svrg") &&
      VarianceReduced::suits(oracle))
    variance_reduced_.emplace(parts_, random);
}

void LocalModel::start(const Penalty& penalty) {
  parts_.penalty = &penalty;
  parts_.metric.set_penalty(penalty, !settings_.chooses_subsolver());
  newton_.start();
  const Index most_steps =
      settings_.limits_iterations ? settings_.max_iterations / kShareOfLimit : kMostFreeSteps;
  const Index affordable =
      settings_.max_samples > 0
          ? settings_.max_samples / parts_.oracle.traits().samples / kMostPassesOfStage
          : most_steps;
  if (variance_reduced_) variance_reduced_->start(std::min(most_steps, affordable));
  if (quasi_newton_) quasi_newton_->start(most_steps, newton_.keeps_block());
}

bool LocalModel::starts_with_batches(const Point& point) {
  if (!variance_reduced_ || !parts_.hessian.at_hand().empty()) return false;
  newton_.advance(point);
  return variance_reduced_->pays(point);
}

// Neither of the other curvatures is as good as a block that has already been built. L-BFGS needs
// gradients on all terms.
void LocalModel::move_to(const Point& point) {
  retreats_ = 0;
  newton_.advance(point);
  if (!parts_.hessian.at_hand().empty()) return use_newton(point);
  if (variance_reduced_ && variance_reduced_->pays(point)) {
    curvature_ = &*variance_reduced_;
  } else if (quasi_newton_ && parts_.oracle.is_whole(point.sample) &&
             !(variance_reduced_ && variance_reduced_->needs_blocks()) &&
             quasi_newton_->pays(point)) {
    curvature_ = &*quasi_newton_;
  } else {
    return use_newton(point);
  }
  curvature_->move_to(point);
}

// The other curvatures have their own metrics, so after them eta starts from its floor.
void LocalModel::use_newton(const Point& point) {
  newton_.move_to(point);
  if (std::exchange(curvature_, &newton_) != &newton_) parts_.eta.drop_to_floor();
}

Curvature::Advice LocalModel::minimise(const Point& point) {
  while ((advice_ = curvature_->minimise(point)) == Curvature::Advice::kNeedsExact)
    use_newton(point);
  return advice_;
}

bool LocalModel::remove_damping(const Point& point) {
  return retreats_ == 0 && curvature_->remove_damping(point);
}

bool LocalModel::retreat(const Point& point) {
  if (++retreats_ > kMostRetreats) return false;
  if (!curvature_->retreat(point)) use_newton(point);
  return true;
}

void LocalModel::learn(const Point& from, const Point& to, const LineSearch::Result& found) {
  const bool after_stage = variance_reduced_ && curvature_ == &*variance_reduced_;
  if (quasi_newton_ && parts_.oracle.is_whole(to.sample) && !after_stage)
    quasi_newton_->record(found.gain, uses_newton());
  if (variance_reduced_ && !after_stage && !uses_newton()) variance_reduced_->compare(found.gain);
  newton_.track_error(found);
  curvature_->learn(from, to, found);
  if (found.gain <= parts_.stopping.state().allowed()) return;
  // The first far overshoot changes the metric by so much that eta starts over.
  const bool had_overshot = parts_.metric.has_overshot();
  parts_.metric.note_step(from.x, to.x, found.multiple);
  if (parts_.metric.has_overshot() != had_overshot) parts_.eta = {};
}

// Once the pieces of a loss have almost settled, a longer step would move every row off its kink,
// and later steps would have to find them again one at a time.
LineSearch::Request LocalModel::search_request(const Point& point, double last_gain) const {
  const Tolerance& tolerance = parts_.stopping.tolerance();
  const bool settled = parts_.oracle.traits().piecewise &&
                       tolerance.relative(parts_.step.decrease) < kSettledPieces * newton_.error();
  return {
      .noise = tolerance.noise(),
      .noise_of_slopes = tolerance.noise_of_slopes(),
      .size = std::sqrt(tolerance.size()),
      .last_gain = last_gain,
      .ends_at_contradiction = parts_.stopping.noise().is_due(),
      .may_extend = parts_.oracle.is_whole(point.sample) && !settled && curvature_->may_extend(),
      .only_if_linear = curvature_ != &newton_};
}

StepReport LocalModel::report(const LineSearch::Result& found) const {
  const Step& step = parts_.step;
  StepReport report{.predicted = std::max(step.decrease, 0.0),
                    .length = step.length,
                    .gained = found.gain,
                    .inner_iterations = step.iterations,
                    .solved = step.accurate,
                    .extended = found.extended()};
  curvature_->estimate_error(report);
  // A search that shortened the step has shown the model wrong. If it was cheap, another must
  // agree.
  const bool shortened = found.multiple > 0 && found.multiple < kUsualMultiple.lower;
  if (shortened && step.iterations < kManyIterations &&
      step.decrease > parts_.stopping.state().allowed() / kErrorOfMetric)
    report.decrement = kInfinity;
  return report;
}

bool LocalModel::doubts_differences(const LineSearch::Result& found) const {
  return parts_.oracle.traits().differences && curvature_ == &newton_ &&
         !parts_.stopping.noise().is_known() && std::abs(found.agreement - 1) > kWrongCurvature &&
         parts_.step.length < kShortStep * std::sqrt(parts_.stopping.tolerance().size());
}

void LocalModel::respond_to(const Verdict& verdict) {
  if (verdict.needs_better_hessian) newton_.refine();
  const bool overruled =
      advice_ == Curvature::Advice::kStop && !verdict.outcome && verdict.lower == nullptr;
  if (verdict.refuted || overruled) {
    if (variance_reduced_) variance_reduced_->give_up();
    if (quasi_newton_) quasi_newton_->distrust_estimate();
  }
  if (verdict.needs_exact && quasi_newton_) quasi_newton_->give_up();
  if (verdict.needs_exact && variance_reduced_) variance_reduced_->give_up();
  if (verdict.lower != nullptr || verdict.found_noise) expire();
}

}  // namespace proxcubic
