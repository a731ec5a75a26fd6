#include "reductions/composite/model_steps.hpp"

#include <utility>

#include "linalg/vectors.hpp"

namespace proxcubic {
namespace {

// Shares of the error allowed: what a model is solved to, and what may end the solve. The first
// leaves coordinates so near their kinks that they can be moved there.
constexpr double kShareAimedAt = 1e-3;
constexpr double kShareAccepted = 0.2;
constexpr int kMostExtraSteps = 3;  // from the second share towards the first

constexpr double kForcing = 1e-3;  // the share of its decrease that a model may leave

constexpr double kSufficientDecrease = 1e-4;
constexpr int kMostHalvings = 40;
constexpr double kDigitsOfValue = 512 * kEpsilon;

constexpr double kChangeOfDamping = 10;
constexpr double kDampingAfterFailure = 1e-3;
// Within a flat set of minimisers, interior points drift outwards. So a move as long as x costs at
// least this share of the last decrease, or of the error allowed.
constexpr double kCostOfDrift = 0.01;

constexpr int kMostSteps = 200;
constexpr int kMostFailures = 4;
constexpr int kMostOpenGaps = 2;

ConeProgram program_of(Composite& problem) {
  const MappedTerms& terms = problem.terms();
  const Index penalised = problem.f().dimension() - problem.f().traits().intercepts;
  std::vector<ConeTerm> all{{*problem.plain().blocks(), nullptr, {}, 0, penalised}};
  for (const MappedTerms::Part& part : terms.parts())
    all.push_back({*part.g->blocks(), &terms.map(), terms.shift(), part.first, part.size});
  return cone_program(all);
}

}  // namespace

ModelSteps::ModelSteps(Composite& problem, Feasibility& feasibility, HessianMatrix::Source source,
                       double most_products)
    : problem_(problem),
      feasibility_(feasibility),
      hessian_(problem, source),
      most_products_(most_products),
      program_(program_of(problem)) {}

// Diverging multipliers may be a proof themselves.
bool ModelSteps::is_infeasible() {
  if (feasibility_.is_infeasible()) return true;
  Vector y(problem_.y.size());
  solver_->multipliers(y);
  return feasibility_.is_refuted_by(y);
}

// True if the iterate was kept.
bool ModelSteps::keep_if_better(const ConeSolver::Status& status) {
  if (!(status.error < solution_.error)) return false;
  Vector& x = trial_.point.x;
  x.assign(solver_->x().begin(), solver_->x().end());
  problem_.plain().project(x);
  problem_.terms().assess(x, trial_.terms);
  if (!problem_.is_feasible(trial_.terms)) return false;
  solution_.x = x;
  solution_.remainder.assign(solver_->remainder_of_move().begin(),
                             solver_->remainder_of_move().end());
  solution_.y.resize(problem_.y.size());
  solver_->multipliers(solution_.y);
  solution_.decrease = problem_.current.penalty - status.value;
  solution_.error = status.error;
  solution_.size = status.size;
  return true;
}

void ModelSteps::minimise_model(const SparseSymmetric& hessian, bool precisely) {
  const CompositePoint& from = problem_.current;
  added_.assign(from.point.x.size(), 0.0);
  simd::add_scaled(std::max(damping_, least_damping_), problem_.metric(), added_);
  QuadraticModel model{from.point.x, from.point.gradient, &hessian, added_};
  if (hessian_.has_remainder())
    model.remainder = [this](View v, Span product) { hessian_.apply_remainder(v, product); };
  solver_->start(model);
  solution_ = {};
  for (int extra_steps = 0;
       extra_steps <= kMostExtraSteps && has_products_left() && solver_->step();) {
    ++solution_.steps;
    const ConeSolver::Status& status = solver_->status();
    if (status.suspects_infeasibility && is_infeasible()) return;
    const double allowed =
        problem_.allowed_error(from.point.value + status.value, solver_->x(), status.size);
    const double decrease = std::abs(from.penalty - status.value);
    const double enough = std::max(kShareAimedAt * allowed, precisely ? 0 : kForcing * decrease);
    if (status.error <= std::max(allowed, decrease) && keep_if_better(status) &&
        status.error <= enough)
      return;
    if (solution_.error <= kShareAccepted * allowed) ++extra_steps;
  }
}

// Backtracks on F plus twice the worth of the violation, which falls in proportion to the step.
// Leaves the point in trial_ and returns its multiple of the step, or zero.
double ModelSteps::search_line() {
  const CompositePoint& from = problem_.current;
  subtract(solution_.x, from.point.x, move_);
  const double worth = 2 * from.terms.worth_of_excess(solution_.y);
  const double noise =
      kDigitsOfValue * (std::abs(from.point.value) + from.penalty + solution_.size);
  const double predicted = std::max(0.0, solution_.decrease + worth);
  double multiple = 1;
  trial_.point.x = solution_.x;
  for (int halvings = 0; halvings < kMostHalvings; ++halvings) {
    const double allowed_rise =
        multiple * (worth + solution_.error - kSufficientDecrease * predicted);
    if (problem_.evaluate(trial_) && trial_.objective() <= from.objective() + allowed_rise + noise)
      return multiple;
    multiple /= 2;
    trial_.point.x = from.point.x;
    simd::add_scaled(multiple, move_, trial_.point.x);
    problem_.plain().project(trial_.point.x);
  }
  return 0;
}

// After a step that had to be cut short, the damping makes up for the curvature that it met.
void ModelSteps::adapt_damping(double multiple) {
  if (multiple == 1) damping_ /= kChangeOfDamping;
  if (multiple > 0.1) return;
  const double square = simd::weighted_square(move_, problem_.metric());
  const double met = (simd::dot(problem_.current.point.gradient, move_) -
                      simd::dot(trial_.point.gradient, move_)) /
                     (multiple * square);
  if (met < kInfinity) damping_ = std::max(damping_, met);
}

// The new point minimises F less a linear term: the error of the model's gradient there. If that is
// at the level of rounding, F is quadratic and the model has said all. Otherwise the decrease is a
// Newton decrement, which holds only if no coordinate's curvature has faded along the step.
double ModelSteps::error_after_step(const SparseSymmetric& hessian, bool whole_step) {
  const CompositePoint &to = problem_.current, &from = trial_;
  const View x = to.point.x;
  const double allowed = problem_.allowed_error(to.objective(), x, solution_.size);
  const double longest = std::max(simd::largest(x), -std::ranges::min(x));
  const double share_of_rounding = problem_.f().traits().differences ? 1e-5 : 1e-9;
  const double typical_move =
      norm(move_, problem_.metric()) / std::sqrt(static_cast<double>(x.size()));
  bool exact = whole_step, steady = true;
  double worth = 0;
  for (Index j = 0; j < std::ssize(x) && whole_step; ++j) {
    const auto columns = hessian.pattern().row(j);
    double predicted = solution_.remainder[j], of_move = std::abs(predicted);
    if (hessian_.has_remainder()) of_move += std::sqrt(problem_.metric()[j]) * typical_move;
    double of_x = std::abs(from.point.gradient[j]);
    for (std::size_t k = 0; k < columns.size(); ++k) {
      const double entry = hessian.row(j)[k];
      predicted += entry * move_[columns[k]];
      of_move += std::abs(entry * move_[columns[k]]);
      of_x += std::abs(entry * x[columns[k]]);
    }
    const double miss = std::abs(to.point.gradient[j] - from.point.gradient[j] - predicted);
    worth += std::max(0.0, miss - kFewRoundings * of_x) * (std::abs(x[j]) + std::abs(move_[j]));
    exact &= miss <= share_of_rounding * of_move + kDigitsOfValue * of_x;
    steady &=
        miss <= of_move / 2 + kDigitsOfValue * of_x || miss * longest <= kShareAimedAt * allowed;
  }
  double error = exact ? worth : kInfinity;
  // A step that is cut short at this size has met a kink of the curvature.
  if (steady && problem_.is_feasible(from.terms))
    error = std::min(error, std::abs(solution_.decrease));
  return error + solution_.error;
}

// An interior point is only near the kinks and bounds of h0. A prox-gradient step finds them, and
// a shorter one finds fewer if the first has moved x too far.
void ModelSteps::round_to_kinks(double allowed) {
  CompositePoint& current = problem_.current;
  const Penalty& plain = problem_.plain();
  const std::size_t size = current.point.x.size();
  Vector slope = current.point.gradient, forward(size), weights(size), landed(size);
  problem_.terms().map().add_transposed(problem_.y, slope);
  for (const double stiffness : {1.0, 1e3, 1e6}) {
    for (std::size_t j = 0; j < size; ++j) {
      weights[j] = stiffness * problem_.metric()[j];
      forward[j] = current.point.x[j] - slope[j] / weights[j];
    }
    plain.prox(forward, weights, landed);
    trial_.point.x = current.point.x;
    for (Index j = 0; j < std::ssize(landed); ++j) {
      const auto [lower, upper] = plain.bounds(j);
      if (landed[j] == 0 || landed[j] == lower || landed[j] == upper) trial_.point.x[j] = landed[j];
    }
    if (trial_.point.x == current.point.x) return;
    if (!problem_.evaluate(trial_) || !problem_.is_feasible(trial_.terms)) continue;
    const double rise = trial_.objective() - current.objective();
    if (std::max(rise, trial_.terms.worth_of_excess(problem_.y)) > kShareAccepted * allowed)
      continue;
    return std::swap(current, trial_);
  }
}

// True if the solve has converged. A gap that should have closed is given a further step.
bool ModelSteps::conclude(double error) {
  const CompositePoint& current = problem_.current;
  const double allowed =
      problem_.allowed_error(current.objective(), current.point.x, solution_.size);
  const bool small = error <= kShareAccepted * allowed && problem_.is_feasible(current.terms);
  const double square = simd::weighted_square(current.point.x, problem_.metric());
  const double decrease = std::abs(solution_.decrease);
  const bool damped = damping_ > 0 || least_damping_ * square > allowed;
  least_damping_ = kCostOfDrift * std::max(allowed, decrease) / square;
  if (!std::isnormal(least_damping_)) least_damping_ = 0;
  const bool tries = small && (!damped || problem_.has_gap());
  if (tries) round_to_kinks(allowed);
  problem_.keep();
  const double left = std::min(error, decrease + solution_.error);
  problem_.monitor().figures().residual =
      std::fmin(1, problem_.settings().tolerance * left / allowed);
  if (small) damping_ = 0;
  return tries &&
         problem_.accept(error, allowed,
                         !damped && (!problem_.has_gap() || ++open_gaps_ >= kMostOpenGaps));
}

std::optional<Outcome> ModelSteps::minimise() {
  Monitor& monitor = problem_.monitor();
  for (int steps = 0, failures = 0; steps < kMostSteps && failures < kMostFailures; ++steps) {
    if (const auto limit = monitor.limit(problem_.f().traits().samples)) return limit;
    const SparseSymmetric& hessian = hessian_.read();
    if (!solver_)
      solver_.emplace(program_, hessian.pattern(), problem_.f().traits().pool->interrupt());
    if (!solver_->is_affordable()) return {};
    minimise_model(hessian, steps == 0);
    if (feasibility_.message()) return Outcome::kInfeasible;
    monitor.figures().inner_iterations += solution_.steps;
    if (solution_.x.empty() && !has_products_left()) return {};
    if (const auto outcome = reason_for_no_solution()) return outcome;
    const double multiple = solution_.x.empty() ? 0 : search_line();
    if (multiple == 0) {
      ++failures;
      damping_ = std::max(kDampingAfterFailure, damping_ / kDampingAfterFailure);
      continue;
    }
    if (take_step(hessian, multiple)) return Outcome::kConverged;
    if (open_gaps_ > kMostOpenGaps + 1) return Outcome::kStalled;  // short of gap_tolerance
    if (problem_.f().dual() != nullptr && feasibility_.is_unbounded_along(problem_.current.point.x))
      return Outcome::kUnbounded;
  }
  return {};
}

// If the model has no solution, the outcome that explains why, if one is known.
std::optional<Outcome> ModelSteps::reason_for_no_solution() {
  if (!solution_.x.empty()) return {};
  if (feasibility_.is_infeasible()) return Outcome::kInfeasible;
  if (feasibility_.is_unbounded_along(solver_->last_direction())) return Outcome::kUnbounded;
  return {};
}

// Moves to the point that the search found, and reports it. True if the solve has converged.
bool ModelSteps::take_step(const SparseSymmetric& hessian, double multiple) {
  Monitor& monitor = problem_.monitor();
  std::swap(problem_.current, trial_);
  problem_.y = solution_.y;
  const double length = norm(move_, problem_.metric());
  const double damping = std::max(damping_, least_damping_);
  const double eta = length > 0 ? 2 * damping / length : 0;
  double error = error_after_step(hessian, multiple == 1);
  if (damping > 0) error = std::max(error, std::abs(solution_.decrease));
  adapt_damping(multiple);
  const bool converged = conclude(error);
  monitor.record({.residual = monitor.figures().residual,
                  .eta = eta,
                  .step_length = multiple * length,
                  .subsolver = "interior_point"});
  return converged;
}

}  // namespace proxcubic
