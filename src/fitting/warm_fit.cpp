#include "fitting/warm_fit.hpp"

#include <tuple>

#include "base/cleanup.hpp"

namespace proxcubic {
namespace {

constexpr std::size_t kUsualIterations = 100;  // or more; a longer solve allocates for its trace

// The options that a fit reads when it is made.
auto set_up_by(const Options& options) {
  return std::tie(options.method, options.subsolver, options.seed, options.standardize);
}

auto shape_of(const CallbackProblem& f) {
  return std::tuple(f.size, f.samples, f.least_batch, f.has_value(), f.hvp != nullptr,
                    f.diagonal != nullptr, f.preconditioner != nullptr, f.matrix != nullptr,
                    f.triplets != nullptr);
}

bool is_alike(const CallbackProblem& a, const CallbackProblem& b) {
  return shape_of(a) == shape_of(b) && (a.triplets == b.triplets || *a.triplets == *b.triplets);
}

}  // namespace

bool WarmFit::suits(const Options& options, const Problem& problem, const Penalty* penalty) {
  return options.warm_start != 0 && !options.theory() && problem.forms().callbacks != nullptr &&
         problem.forms().rounds == nullptr && problem.terms() != kOnline &&
         (penalty == nullptr || penalty->forms().sum == nullptr);
}

void WarmFit::minimise(SolverState& state, const CallbackProblem& problem,
                       const std::shared_ptr<const Penalty>& penalty, Span x) {
  // A stop can come in the middle of an update, and after a failure the curvature is in doubt.
  Cleanup forget([this] { fit_.reset(); });
  if (!fit_ || set_up_by(options_) != set_up_by(state.options) || !is_alike(problem_, problem) ||
      (penalty != penalty_ && !fit_->change_penalty(penalty.get())))
    fit_.reset();
  // The oracle points into the triplets that it was made with.
  const auto triplets = fit_ ? problem_.triplets : problem.triplets;
  problem_ = problem;
  problem_.triplets = triplets;
  problem_.varies = true;
  options_ = state.options;
  penalty_ = penalty;
  if (!fit_) fit_.emplace(state, problem_, penalty_.get());
  state.results.trace.reserve(kUsualIterations);
  fit_->restart_clock();
  const Outcome outcome = fit_->minimise(1, x);
  if (outcome == Outcome::kConverged || outcome == Outcome::kIterationLimit ||
      outcome == Outcome::kSampleLimit)
    forget.dismiss();
}

}  // namespace proxcubic
