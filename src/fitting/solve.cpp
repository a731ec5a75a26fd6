#include "fitting/solve.hpp"

#include "fitting/sharding.hpp"
#include "linalg/error.hpp"
#include "penalties/elastic_net.hpp"
#include "schedules/adaptive/adaptive_schedule.hpp"
#include "schedules/online/online_schedule.hpp"
#include "schedules/theory/theory.hpp"

namespace proxcubic {
namespace {

void check_online(const SolverState& state, Index dimension) {
  require(state.options.gap_tolerance == 0,
          "the option \"gap_tolerance\" needs a finite sum; on a stream, set \"max_samples\"");
  const Index last = std::ssize(state.stream.pool.x);
  require(state.options.resume == 0 || last == 0 || last == dimension,
          "the option \"resume\" is set, but the last online problem had ", last,
          " coordinates and this one has ", dimension);
}

std::unique_ptr<Method> make_method(SolverState& state, Oracle& oracle) {
  const Options& options = state.options;
  const bool online = oracle.traits().samples == kOnline;
  const bool accelerated = options.method == "aipcnm";
  if (online) check_online(state, oracle.dimension());
  std::unique_ptr<Schedule> schedule;
  std::unique_ptr<Momentum> momentum;
  if (options.theory()) {
    const Theory theory(options, oracle);
    schedule = theory_schedule(theory, options, oracle, state.stream, make_subsolver);
    momentum = theory_momentum(theory);
  } else {
    schedule = online ? online_schedule(options, oracle, state.stream)
                      : adaptive_schedule(options, oracle);
    momentum = adaptive_momentum(oracle);
  }
  return accelerated ? aipcnm(std::move(schedule), std::move(momentum))
                     : ipcnm(std::move(schedule));
}

// While this lives, inner loops ask the monitor whether to go on.
class Polling {
 public:
  Polling(Interrupt& interrupt, Monitor& monitor) : interrupt_(interrupt) {
    interrupt.check = [&monitor] { monitor.poll(); };
  }
  ~Polling() { interrupt_.check = nullptr; }
  Polling(const Polling&) = delete;
  Polling& operator=(const Polling&) = delete;

 private:
  Interrupt& interrupt_;
};

Outcome run_method(Method& method, View start, const Penalty& penalty, Monitor& monitor) {
  try {
    return method.minimise(start, penalty, monitor);
  } catch (const StreamEnded&) {
    return monitor.out_of_time() ? Outcome::kTimeLimit : Outcome::kSampleLimit;
  }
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
      method_(make_method(state, *oracle_)),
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
  const Polling polling(pool_.interrupt(), monitor);
  Outcome outcome = Outcome::kStopped;
  try {
    oracle_->from_user(x, start_);
    penalty.project(start_);
    outcome = run_method(*method_, start_, penalty, monitor);
  } catch (const StopRequested&) {
    outcome = Outcome::kStopped;
  }
  bool timed_out = monitor.timed_out();
  if (Rounds* rounds = oracle_->traits().rounds) {
    outcome = end_together(*rounds, outcome, x, state_.results);
    if (outcome == Outcome::kStopped) timed_out = rounds->any(timed_out);
  }
  if (timed_out) outcome = Outcome::kTimeLimit;
  monitor.finish(outcome);
  return outcome;
}

}  // namespace proxcubic
