#include "reductions/composite/multiplier_rounds.hpp"

#include <utility>

#include "linalg/vectors.hpp"
#include "schedules/adaptive/adaptive_schedule.hpp"
#include "stopping/duality_gap.hpp"

namespace proxcubic {
namespace {

// A row's weight over Composite::row_curvatures: the first, the most, and the most under which an
// inner solve's estimate of its error is believed without a second.
constexpr double kFirstWeight = 10;
constexpr double kMostWeight = 1e10;
constexpr double kTrustedWeight = 1e4;
constexpr double kMostChangeOfCurvature = 100;
constexpr double kGrowthOfWeight = 10;
constexpr double kWantedRate = 0.1;  // at which a row's distance falls from round to round

// The relative error at which an inner solve pauses: the first, and later a share of what the last
// change of the multipliers gained.
constexpr double kFirstInnerError = 1e-4;
constexpr double kShareOfDualGain = 1e-5;
constexpr double kLeastInnerError = 1e-16;
constexpr double kShareAccepted = 0.25;  // of the error allowed, for each of its two parts

constexpr int kMostRounds = 100;
constexpr int kIdleRoundsToSuspect = 3;
constexpr int kIdleRoundsToStall = 15;
constexpr int kMostRelaxations = 5;

// While this lives, the monitor describes F and not the Lagrangian, and may pause the solve.
class Requesting {
 public:
  Requesting(Monitor& monitor, InnerRequest request) : monitor_(monitor) {
    monitor.set_request(std::move(request));
  }
  ~Requesting() { monitor_.set_request({}); }
  Requesting(const Requesting&) = delete;
  Requesting& operator=(const Requesting&) = delete;

 private:
  Monitor& monitor_;
};

}  // namespace

MultiplierRounds::MultiplierRounds(Composite& problem, Feasibility& feasibility)
    : problem_(problem),
      feasibility_(feasibility),
      settings_(problem.settings()),
      oracle_(problem.f(), problem.terms(), parameters_) {
  settings_.gap_tolerance = 0;
  settings_.warm_start = 0;
  auto schedule = adaptive_schedule(settings_, oracle_);
  method_ = settings_.method == "aipcnm" ? aipcnm(std::move(schedule), adaptive_momentum(oracle_))
                                         : ipcnm(std::move(schedule));
}

// Leaves its best point in the problem, not yet evaluated.
Outcome MultiplierRounds::minimise_lagrangian(double pause_at_error, double tolerance,
                                              double most_work) {
  CompositePoint& current = problem_.current;
  const Vector start = current.point.x;
  const auto amend = [&](const Point& point, Figures& figures) {
    problem_.terms().assess(point.x, current.terms);
    figures.objective += current.terms.value - oracle_.envelope_at(point.x).value;
    figures.violation = current.terms.violation;
  };
  const Requesting requesting(
      problem_.monitor(),
      {.pause_at_error = pause_at_error, .pause_after_work = most_work, .amend = amend});
  settings_.tolerance = tolerance;
  const Outcome outcome = method_->minimise(start, problem_.plain(), problem_.monitor());
  oracle_.from_user(problem_.monitor().best(), current.point.x);
  return outcome;
}

// A row whose distance from s has not fallen fast gets more weight, the more the further it is.
void MultiplierRounds::raise_weights(const Envelope& envelope) {
  const Vector& base = problem_.row_curvatures();
  Vector distances(base.size());
  for (std::size_t i = 0; i < base.size(); ++i)
    distances[i] = std::abs(problem_.current.terms.z[i] - envelope.s[i]) * std::sqrt(base[i]);
  const double largest = simd::largest(distances);
  for (std::size_t i = 0; i < last_distances_.size() && largest > 0; ++i) {
    if (distances[i] <= kWantedRate * last_distances_[i]) continue;
    const double growth = std::max(1.0, kGrowthOfWeight * distances[i] / largest);
    parameters_.weights[i] = std::min(growth * parameters_.weights[i], kMostWeight * base[i]);
  }
  problem_.terms().conform(parameters_.weights);
  last_distances_ = std::move(distances);
}

// Lowers the weights to at most this multiple of the rows' curvatures. True if any fell.
bool MultiplierRounds::limit_weights(double multiple) {
  const Vector& base = problem_.row_curvatures();
  bool fell = false;
  for (std::size_t i = 0; i < base.size(); ++i) {
    fell |= parameters_.weights[i] > multiple * base[i];
    parameters_.weights[i] = std::min(parameters_.weights[i], multiple * base[i]);
  }
  if (fell) last_distances_.clear();
  return fell;
}

void MultiplierRounds::reset_weights() {
  parameters_.weights.assign(parameters_.y.size(), kInfinity);
  limit_weights(kFirstWeight);
}

// The least Lagrangian is below F*. So F's error is at most the inner solve's, plus the difference
// between G and its envelope.
MultiplierRounds::Errors MultiplierRounds::measure(const Envelope& envelope) const {
  const CompositePoint& current = problem_.current;
  const double size = simd::weighted_square(current.point.x, problem_.metric());
  const double allowed = problem_.allowed_error(current.objective(), current.point.x, size);
  const double of_terms = std::abs(current.terms.value - envelope.value) +
                          current.terms.worth_of_excess(envelope.slope);
  return {.allowed = allowed,
          .of_terms = of_terms,
          .distance = std::max(of_terms / (kShareAccepted * allowed + kUnderflow),
                               current.terms.violation / problem_.allowed_violation())};
}

// For a point that meets the terms' tolerances. Large weights can hide the flat directions of f
// from an inner solve, so a second one then starts from smaller weights, and must end at the same
// F.
std::optional<Outcome> MultiplierRounds::judge(Outcome inner, const Errors& errors) {
  const double objective = problem_.current.objective();
  const bool solved = inner == Outcome::kConverged,
             was_asked = std::exchange(state_.verifies, true);
  const bool agrees =
      std::abs(objective - state_.last_answer) <= 2 * kShareAccepted * errors.allowed;
  const bool has_ended = solved || (was_asked && inner == Outcome::kStalled);
  const bool relaxed = has_ended && limit_weights(solved ? kTrustedWeight : kFirstWeight);
  const bool stands_alone = solved && (!relaxed || !problem_.f().traits().has_value);
  const bool believed = stands_alone || (has_ended && agrees);
  if (problem_.accept(errors.of_terms, errors.allowed, believed)) return Outcome::kConverged;
  if (!has_ended) return {};
  if (++state_.relaxations > kMostRelaxations) return Outcome::kStalled;
  if (solved) state_.last_answer = objective;
  state_.least_distance = kInfinity;
  parameters_.y = problem_.y;
  return {};
}

// Updates the multipliers and the weights, unless the rounds have stopped making progress.
std::optional<Outcome> MultiplierRounds::advance(const Envelope& envelope, const Errors& errors,
                                                 double scale) {
  state_.verifies = false;
  state_.idle_rounds = errors.distance < state_.least_distance / 2 ? 0 : state_.idle_rounds + 1;
  if (state_.idle_rounds == 0) state_.least_distance = errors.distance;
  Vector change;
  subtract(envelope.slope, parameters_.y, change);
  if (state_.idle_rounds >= kIdleRoundsToSuspect && !problem_.is_feasible(problem_.current.terms) &&
      (feasibility_.is_infeasible() || feasibility_.is_refuted_by(change)))
    return Outcome::kInfeasible;
  if (state_.idle_rounds >= kIdleRoundsToStall) return Outcome::kStalled;
  const double dual_gain = simd::inversely_weighted_square(change, parameters_.weights) / 2;
  state_.pause_at_error = std::max(
      kLeastInnerError, std::fmin(state_.pause_at_error / 2, kShareOfDualGain * dual_gain / scale));
  raise_weights(envelope);
  parameters_.y = envelope.slope;
  return {};
}

std::optional<Outcome> MultiplierRounds::minimise(double most_passes) {
  CompositePoint& current = problem_.current;
  const double most_work = problem_.monitor().work() + most_passes;
  const double asked = problem_.settings().tolerance;
  parameters_.y = problem_.y;
  reset_weights();
  state_ = {.pause_at_error = kFirstInnerError};
  double tolerance = kShareAccepted * asked;
  for (int round = 0; round < kMostRounds; ++round) {
    const double pause = state_.verifies ? 0 : state_.pause_at_error;
    const Outcome inner =
        minimise_lagrangian(pause, pause > 0 ? std::min(pause, tolerance) : tolerance, most_work);
    const Envelope envelope = oracle_.envelope_at(current.point.x);
    problem_.y = envelope.slope;
    if (inner == Outcome::kSampleLimit) return inner;
    if (!problem_.evaluate(current)) break;
    problem_.keep();
    if (inner == Outcome::kIterationLimit || inner == Outcome::kTimeLimit) return inner;
    if (inner == Outcome::kUnbounded && feasibility_.is_infeasible()) return Outcome::kInfeasible;
    if (inner == Outcome::kUnbounded && problem_.is_feasible(current.terms)) return inner;
    if (round == 0 && problem_.measure_curvatures() > kMostChangeOfCurvature) {
      reset_weights();  // the start was far out
      continue;
    }
    const Errors errors = measure(envelope);
    const double scale =
        std::isnan(current.objective()) ? errors.allowed / asked : std::abs(current.objective());
    tolerance = kShareAccepted * std::fmin(asked, errors.allowed / scale);
    if (const auto outcome =
            errors.distance <= 1 ? judge(inner, errors) : advance(envelope, errors, scale))
      return outcome;
    if (problem_.monitor().work() > most_work) return {};
  }
  return Outcome::kStalled;
}

}  // namespace proxcubic
