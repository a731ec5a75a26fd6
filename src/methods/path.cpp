#include "methods/path.hpp"

namespace proxcubic {

void FirstFailure::note(const Results& results) {
  if (outcome_ != Outcome::kConverged) return;
  outcome_ = results.outcome;
  message_ = results.figures.message;
}

void FirstFailure::report(Results& results) const {
  if (outcome_ == Outcome::kConverged) return;
  results.outcome = outcome_;
  results.figures.outcome = outcome_name(outcome_);
  results.figures.message = message_;
}

void follow_path(SolverState& state, const Problem& problem, const Penalty* penalty, View scales,
                 const std::function<void(const PathPoint&)>& visit) {
  Fit fit(state, problem, penalty);
  Vector x(problem.dimension());
  FirstFailure failure;
  PathPoint point{.x = x};
  for (; point.index < std::ssize(scales); ++point.index) {
    const double scale = scales[point.index];
    if (interrupts(point.outcome)) {
      Vector own(x.size());
      fit.oracle().from_user(x, own);
      point.objective += (scale - scales[point.index - 1]) * fit.penalty().value(own);
    } else {
      point.outcome = fit.minimise(scale, x);
      point.objective = state.results.figures.objective;
      failure.note(state.results);
    }
    visit(point);
  }
  failure.report(state.results);
}

}  // namespace proxcubic
