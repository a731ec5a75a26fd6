#include "paths/path.hpp"

#include "penalties/group_lasso.hpp"
#include "reductions/reduced_fit.hpp"

namespace proxcubic {
namespace {

// Guesses the next solution from the last two, which saves about an iteration a point.
class Predictor {
 public:
  // A quadratic's path is piecewise linear in the scale; others are straighter in its logarithm.
  explicit Predictor(bool linear) : linear_(linear) {}

  // Takes the solution at one scale to the start for the next. No coordinate crosses zero.
  void advance(double scale, double next, Span x) {
    const double onward = (position(next) - position(scale)) / (position(scale) - last_position_);
    last_position_ = position(scale);
    if (!(onward > 0 && onward < 2)) return last_.assign(x.begin(), x.end());
#pragma omp simd
    for (std::size_t j = 0; j < x.size(); ++j) {
      const double guess = x[j] + onward * (x[j] - last_[j]);
      last_[j] = x[j];
      x[j] = guess * x[j] > 0 ? guess : 0;
    }
  }
  void forget() { last_position_ = kNaN; }

 private:
  double position(double scale) const { return linear_ ? scale : std::log(scale); }

  bool linear_;
  double last_position_ = kNaN;
  Vector last_;
};

}  // namespace

Vector geometric_scales(double first, double ratio, Index count) {
  Vector scales(count, first);
  for (Index k = 1; k < count; ++k)
    scales[k] *= std::pow(ratio, static_cast<double>(k) / static_cast<double>(count - 1));
  return scales;
}

void FirstFailure::note(const Results& results) {
  if (outcome_ != Outcome::kConverged) return;
  outcome_ = results.outcome;
  message_ = results.figures.message;
  own_message_ = results.own_message;
}

void FirstFailure::report(Results& results) const {
  if (outcome_ == Outcome::kConverged) return;
  results.outcome = outcome_;
  results.figures.certified = 0;
  results.figures.outcome = outcome_name(outcome_);
  results.figures.message = message_;
  results.own_message = own_message_;
}

void follow_path(SolverState& state, const Problem& problem, const Penalty* penalty, View scales,
                 const std::function<void(const PathPoint&)>& visit,
                 Monitor::Clock::time_point started) {
  ReducedFit fit(state, problem, penalty, std::ssize(scales), started);
  Oracle& oracle = fit.whole().oracle();
  // A guess could leave the domain of the user's own functions.
  const bool predicts =
      penalty != nullptr && penalty->blocks() != nullptr && oracle.dual() != nullptr;
  Predictor predictor(oracle.traits().quadratic);
  Vector x(problem.dimension());
  FirstFailure failure;
  PathPoint point{.x = x};
  for (; point.index < std::ssize(scales); ++point.index) {
    const double scale = scales[point.index];
    if (interrupts(point.outcome)) {
      point.objective += (scale - scales[point.index - 1]) * fit.penalty_at(x);
    } else {
      if (predicts && point.outcome == Outcome::kConverged) {
        predictor.advance(scales[point.index - 1], scale, x);
      } else {
        predictor.forget();
      }
      point.outcome = fit.minimise(scale, x);
      if (point.index == 0 && point.outcome == Outcome::kConverged) fit.prefer_null_model(x);
      point.objective = state.results.figures.objective;
      failure.note(state.results);
    }
    visit(point);
  }
  fit.add_gap(x);
  failure.report(state.results);
}

}  // namespace proxcubic
