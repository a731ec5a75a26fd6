#include "fitting/fit.hpp"

#include "base/error.hpp"
#include "fitting/sharding.hpp"
#include "penalties/elastic_net.hpp"
#include "problems/sharded/sharded_problem.hpp"
#include "schedules/adaptive/adaptive_schedule.hpp"
#include "schedules/online/online_schedule.hpp"
#include "schedules/theory/theory.hpp"
#include "stopping/tolerance.hpp"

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

// While this lives, inner loops ask whether to go on.
class Polling {
 public:
  Polling(Interrupt& interrupt, std::function<void()> check) : interrupt_(interrupt) {
    interrupt.check = std::move(check);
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

Fit::Fit(SolverState& state, const Problem& problem, const Penalty* penalty,
         Clock::time_point started, Vector units, std::shared_ptr<ThreadPool> pool)
    : started_(started),
      state_(state),
      problem_(problem),
      described_(penalty),
      units_(std::move(units)),
      pool_(std::move(pool)),
      penalty_(bind(1)),
      oracle_(problem.oracle({*pool_, *penalty_, !state.options.theory()})) {}

Fit::Fit(SolverState& state, const Problem& problem, const Penalty* penalty,
         Clock::time_point started)
    : Fit(state, problem, penalty, started,
          state.options.standardize != 0 ? problem.standard_units() : Vector(),
          std::make_shared<ThreadPool>(state.options.threads)) {}

Fit::Fit(const Fit& whole, const Problem& problem, const Penalty* penalty, Vector units)
    : Fit(whole.state_, problem, penalty, whole.started_, std::move(units), whole.pool_) {}

std::unique_ptr<Penalty> Fit::bind(double scale) const {
  const Binding binding{problem_.penalised(), scale, units_};
  return described_ != nullptr ? described_->bind(binding) : ElasticNet(0, 0).bind(binding);
}

double Fit::allowed_error() const {
  return state_.options.tolerance *
         excess_scale(state_.results.figures.objective, oracle_->dual()->least_value());
}

bool Fit::is_late() const {
  return std::chrono::duration<double>(Clock::now() - started_).count() >=
         state_.options.max_seconds;
}

void Fit::polling(const std::function<void()>& job) {
  const Polling polling(pool_->interrupt(), [this] {
    if (state_.observers.interrupt) state_.observers.interrupt();
    if (is_late()) throw StopRequested();
  });
  job();
}

Outcome Fit::minimise(double scale, Span x) {
  state_.results = {};
  const Outcome outcome = resume(scale, x);
  announce(state_.observers, outcome, state_.results);
  return outcome;
}

Outcome Fit::resume(double scale, Span x, const Part& part) {
  if (!method_) method_ = make_method(state_, *oracle_);
  return resume(*method_, scale, x, part);
}

Outcome Fit::resume(Method& method, double scale, Span x, const Part& part) {
  if (scale != 1) scaled_ = bind(scale);
  const Penalty& penalty = scale != 1 ? *scaled_ : *penalty_;
  Monitor monitor(state_.options, state_.observers, *oracle_, penalty, problem_.penalised(), x,
                  state_.results, started_, part);
  const Polling polling(pool_->interrupt(), [&monitor] { monitor.poll(); });
  Rounds* rounds = oracle_->traits().rounds;
  if (rounds != nullptr) rounds->resize(sharded_oracle_capacity(oracle_->dimension()));
  Outcome outcome = Outcome::kStopped;
  try {
    start_.resize(x.size());
    oracle_->from_user(x, start_);
    penalty.project(start_);
    outcome = run_method(method, start_, penalty, monitor);
  } catch (const StopRequested&) {
    outcome = Outcome::kStopped;
  } catch (...) {
    monitor.finish();
    throw;
  }
  bool timed_out = monitor.timed_out();
  if (rounds != nullptr) {
    outcome = end_together(*rounds, outcome, x, state_.results);
    if (outcome == Outcome::kStopped) timed_out = rounds->any(timed_out);
  }
  monitor.finish();
  return timed_out ? Outcome::kTimeLimit : outcome;
}

}  // namespace proxcubic
