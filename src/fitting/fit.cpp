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

void check_online(const Options& options, const StreamState& stream, Index dimension) {
  require(options.gap_tolerance == 0 && options.gradient_tolerance == 0, "the option \"",
          options.gap_tolerance > 0 ? "gap" : "gradient",
          "_tolerance\" needs a finite sum; on a stream, set \"max_samples\"");
  const Index last = std::ssize(stream.pool.x);
  require(options.resume == 0 || last == 0 || last == dimension,
          "the option \"resume\" is set, but the last online problem had ", last,
          " coordinates and this one has ", dimension);
}

std::unique_ptr<Method> make_method(const Options& options, StreamState& stream, Oracle& oracle) {
  const bool online = oracle.traits().samples == kOnline;
  const bool accelerated = options.method == "aipcnm";
  if (online) check_online(options, stream, oracle.dimension());
  std::unique_ptr<Schedule> schedule;
  std::unique_ptr<Momentum> momentum;
  if (options.theory()) {
    const Theory theory(options, oracle);
    schedule = theory_schedule(theory, options, oracle, stream, make_subsolver);
    momentum = theory_momentum(theory);
  } else {
    schedule =
        online ? online_schedule(options, oracle, stream) : adaptive_schedule(options, oracle);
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

// What the choice of a subsolver depends on.
std::array<bool, 5> kind_of(const Penalty& penalty) {
  const Penalty::Forms forms = penalty.forms();
  return {penalty.smooth(), penalty.separable() != nullptr, forms.blocks != nullptr,
          forms.is_callback, forms.is_expensive};
}

Outcome run_method(Method& method, View start, const Penalty& penalty, Monitor& monitor) {
  try {
    return method.minimise(start, penalty, monitor);
  } catch (const StreamEnded&) {
    return monitor.out_of_time() ? Outcome::kTimeLimit : Outcome::kSampleLimit;
  }
}

}  // namespace

Fit::Fit(SolverState& state, const Options& options, const Problem& problem, const Penalty* penalty,
         Clock::time_point started, Vector units, std::shared_ptr<ThreadPool> pool)
    : started_(started),
      state_(state),
      options_(options),
      problem_(problem),
      described_(penalty),
      units_(std::move(units)),
      pool_(std::move(pool)),
      penalty_(bind(1)),
      oracle_(problem.oracle(
          {*pool_, *penalty_, !options.theory() && options.gradient_tolerance == 0})) {}

Fit::Fit(SolverState& state, const Options& options, const Problem& problem, const Penalty* penalty,
         Clock::time_point started)
    : Fit(state, options, problem, penalty, started,
          options.standardize != 0 ? problem.standard_units() : Vector(),
          std::make_shared<ThreadPool>(options.threads)) {}

Fit::Fit(SolverState& state, const Problem& problem, const Penalty* penalty,
         Clock::time_point started)
    : Fit(state, state.options, problem, penalty, started) {}

Fit::Fit(const Fit& whole, const Problem& problem, const Penalty* penalty, Vector units)
    : Fit(whole.state_, whole.options_, problem, penalty, whole.started_, std::move(units),
          whole.pool_) {
  observers_ = whole.observers_;
}

std::unique_ptr<Penalty> Fit::bind(double scale) const {
  const Binding binding{problem_.penalised(), scale, units_};
  return described_ != nullptr ? described_->bind(binding) : ElasticNet(0, 0).bind(binding);
}

bool Fit::change_penalty(const Penalty* described) {
  described_ = described;
  std::unique_ptr<Penalty> changed = bind(1);
  if (kind_of(*changed) != kind_of(*penalty_)) return false;
  for (Index j = 0; j < problem_.dimension(); ++j) {
    if (changed->bounds(j) != penalty_->bounds(j)) return false;
  }
  if (!first_penalty_) first_penalty_ = std::move(penalty_);
  penalty_ = std::move(changed);
  return true;
}

double Fit::allowed_error() const {
  return options_.tolerance *
         excess_scale(state_.results.figures.objective, oracle_->dual()->least_value());
}

double Fit::seconds() const {
  return std::chrono::duration<double>(Clock::now() - started_).count();
}

bool Fit::is_late() const { return seconds() >= options_.max_seconds; }

void Fit::certify(double gap) {
  Figures& figures = state_.results.figures;
  figures.duality_gap = gap;
  figures.certified = 1;
  figures.solve_seconds = seconds();
  state_.results.trace.back() = figures;
}

void Fit::polling(const std::function<void()>& job) {
  const Polling polling(pool_->interrupt(), [this] {
    if (state_.observers.interrupt) state_.observers.interrupt();
    if (is_late()) throw StopRequested();
  });
  job();
}

double Fit::measure_gap(double scale, View x) {
  const std::unique_ptr<Penalty> penalty = bind(scale);
  Point point{.x = Vector(x.size()), .sample = oracle_->all()};
  oracle_->from_user(x, point.x);
  penalty->project(point.x);
  double gap = kInfinity;
  bool stopped = false;
  try {
    polling([&] {
      if (!oracle_->evaluate(point)) return;
      const double rise = state_.results.figures.objective - point.value - penalty->value(point.x);
      gap = duality_gap_at(point, *penalty, options_, *oracle_) + std::max(0.0, rise);
    });
  } catch (const StopRequested&) {
    stopped = true;
  }
  if (Rounds* rounds = oracle_->traits().rounds) stopped = rounds->conclude(stopped);
  return stopped ? kInfinity : gap;
}

Outcome Fit::minimise(double scale, Span x) {
  state_.results.clear();
  const Outcome outcome = *resume(scale, x).outcome;
  announce(state_.observers, outcome, state_.results);
  return outcome;
}

InnerResult Fit::resume(double scale, Span x, const InnerRequest& request) {
  if (!method_) method_ = make_method(options_, state_.stream, *oracle_);
  return resume(*method_, scale, x, request);
}

InnerResult Fit::resume(Method& method, double scale, Span x, const InnerRequest& request) {
  if (scale != 1) scaled_ = bind(scale);
  const Penalty& penalty = scale != 1 ? *scaled_ : *penalty_;
  Monitor monitor(options_, *observers_, *oracle_, penalty, problem_.penalised(), x, state_.results,
                  started_, request);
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
  } catch (const std::exception&) {
    monitor.finish();
    throw;
  }
  bool timed_out = monitor.timed_out();
  if (rounds != nullptr) {
    outcome = end_together(*rounds, outcome, x, state_.results);
    if (outcome == Outcome::kStopped) timed_out = rounds->any(timed_out);
  }
  monitor.finish();
  if (timed_out) outcome = Outcome::kTimeLimit;
  if (outcome == Outcome::kUnsolved) return {};
  return {outcome, outcome == Outcome::kConverged ? monitor.certificate() : std::nullopt};
}

}  // namespace proxcubic
