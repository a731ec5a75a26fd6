#include "methods/solve.hpp"

#include "linalg/error.hpp"
#include "penalties/elastic_net.hpp"

namespace proxcubic {
namespace {

std::unique_ptr<Method> make_method(const Options& options, Oracle& oracle) {
  require(options.method == "ipcnm" && !options.theory() && oracle.traits().samples != kOnline,
          "only the adaptive ipcnm on a finite sum is available");
  return adaptive_ipcnm(options, oracle);
}

}  // namespace

Fit::Fit(SolverState& state, const Problem& problem, const Penalty* penalty)
    : state_(state),
      problem_(problem),
      described_(penalty),
      units_(state.options.standardize != 0 ? problem.standard_units() : Vector()),
      pool_(state.options.threads),
      penalty_(bind(1)),
      oracle_(problem.oracle({pool_, *penalty_, !state.options.theory()})),
      method_(make_method(state.options, *oracle_)),
      start_(problem.dimension()) {}

std::unique_ptr<Penalty> Fit::bind(double scale) const {
  const Binding binding{problem_.penalised(), scale, units_};
  return described_ != nullptr ? described_->bind(binding) : ElasticNet(0, 0).bind(binding);
}

Outcome Fit::minimise(double scale, Span x) {
  if (scale != 1) scaled_ = bind(scale);
  const Penalty& penalty = scale != 1 ? *scaled_ : *penalty_;
  Monitor monitor(state_.options, state_.observers, *oracle_, penalty, problem_.penalised(), x,
                  state_.results, started_);
  Outcome outcome = Outcome::kStopped;
  try {
    oracle_->from_user(x, start_);
    penalty.project(start_);
    outcome = method_->minimise(start_, penalty, monitor);
  } catch (const StopRequested&) {
    outcome = Outcome::kStopped;
  }
  monitor.finish(outcome);
  return outcome;
}

}  // namespace proxcubic
