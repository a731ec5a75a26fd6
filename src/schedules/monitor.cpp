#include "schedules/monitor.hpp"

#include <cinttypes>
#include <cstdio>

#include "base/error.hpp"
#include "linalg/vectors.hpp"
#include "problems/sharded/shard_rounds.hpp"

namespace proxcubic {
namespace {

constexpr std::array kMessages{
    "no solve has ended",
    "the tolerance was met",
    "max_iterations was reached; raise it, or solve again from this x",
    "max_samples was reached or the stream ended",
    "max_seconds was reached; raise it, or solve again from this x",
    "a callback asked to stop",
    "no step lowers the objective; check the callbacks with pxc_problem_check_derivatives, check "
    "that f is convex, or loosen a tolerance that rounding errors do not allow",
    "the objective keeps falling as x grows, so there is no minimiser; add a penalty or bounds",
    "the constraints cannot all be met",
};

constexpr auto kHeading =
    " iter         objective  residual       eta      step  inner     batch  nonzeros   seconds";

std::string table_row(const Figures& f) {
  std::array<char, 256> line{};
  std::snprintf(line.data(), line.size(),
                "%5" PRId64 " %17.10e %9.2e %9.2e %9.2e %6" PRId64 " %9" PRId64 " %9" PRId64
                " %9.4f",
                f.iterations, f.objective, f.residual, f.eta, f.step_length, f.inner_iterations,
                f.batch_size, f.nonzeros, f.solve_seconds);
  return line.data();
}

}  // namespace

void set_outcome(Results& results, Outcome outcome) {
  results.outcome = outcome;
  if (outcome != Outcome::kConverged) results.figures.certified = 0;
  results.figures.outcome = outcome_name(outcome);
  results.figures.message = kMessages[static_cast<std::size_t>(outcome)];
  if (outcome == results.explained && results.own_message)
    results.figures.message = results.own_message->c_str();
}

void announce(const Observers& observers, Outcome outcome, Results& results) {
  set_outcome(results, outcome);
  if (!observers.log) return;
  try {
    if (results.trace.empty()) observers.log(kHeading);
    observers.log(text(results.figures.outcome, ": ", results.figures.message));
  } catch (const StopRequested&) {
    return;  // there is nothing left to stop
  }
}

Monitor::Monitor(const Settings& settings, const Observers& observers, Oracle& oracle,
                 const Penalty& penalty, Index penalised, Span x, Results& results,
                 Clock::time_point started, InnerRequest request)
    : settings_(settings),
      observers_(observers),
      oracle_(oracle),
      penalty_(penalty),
      penalised_(penalised),
      x_(x),
      results_(results),
      started_(started),
      request_(std::move(request)),
      counts_before_(oracle.counts()),
      counted_(results.figures.iterations) {
  counts_before_.value_samples -= figures().value_samples;
  counts_before_.gradient_samples -= figures().gradient_samples;
  counts_before_.hvp_samples -= figures().hvp_samples;
  figures().residual = kInfinity;
}

double Monitor::seconds() const {
  return std::chrono::duration<double>(Clock::now() - started_).count();
}

void Monitor::describe(const Point& point) {
  figures().objective = point.value + penalty_.value(point.x);
  figures().duality_gap = kInfinity;
  figures().nonzeros = count_nonzeros(View(point.x).first(penalised_)) + request_.other_nonzeros;
  figures().batch_size = point.sample.size;
  if (request_.amend) request_.amend(point, figures());
}

void Monitor::set_request(InnerRequest request) {
  request_ = std::move(request);
  if (request_.amend) figures().residual = kInfinity;
  figures().duality_gap = kInfinity;
  figures().certified = 0;
}

void Monitor::keep(const Point& point) {
  describe(point);
  oracle_.to_user(point.x, x_);
}

void Monitor::explain(Outcome outcome, std::string message) {
  results_.own_message = std::make_shared<const std::string>(std::move(message));
  results_.explained = outcome;
}

void Monitor::count() {
  if (request_.expand || request_.amend) {
    figures().duality_gap = kInfinity;
    figures().certified = 0;
  }
  const Counts counts = oracle_.counts();
  figures().value_samples = counts.value_samples - counts_before_.value_samples;
  figures().gradient_samples = counts.gradient_samples - counts_before_.gradient_samples;
  figures().hvp_samples = counts.hvp_samples - counts_before_.hvp_samples;
  if (oracle_.traits().samples != kOnline) figures().samples_drawn = figures().gradient_samples;
  if (const Rounds* rounds = oracle_.traits().rounds) {
    figures().reductions = rounds->reductions();
    figures().reduced_bytes = rounds->reduced_bytes();
  }
  figures().solve_seconds = seconds();
}

void Monitor::publish(View x) {
  results_.trace.back() = figures();
  if (observers_.log && results_.trace.size() == 1) observers_.log(kHeading);
  if (observers_.log) observers_.log(table_row(figures()));
  if (observers_.progress) observers_.progress(request_.expand ? request_.expand() : x);
}

void Monitor::record(const Iteration& iteration, const Point* worse) {
  Figures next = figures();
  ++next.iterations;
  counted_ += iteration.counts ? 1 : 0;
  next.residual = iteration.residual;
  next.eta = iteration.eta;
  next.step_length = iteration.step_length;
  next.inner_iterations += iteration.inner_iterations;
  if (!iteration.subsolver.empty()) next.subsolver_used = iteration.subsolver.data();
  results_.trace.emplace_back();
  figures() = next;
  count();
  if (worse == nullptr) return publish(x_);
  const Figures best = figures();
  try {
    Vector x(x_.size());
    oracle_.to_user(worse->x, x);
    describe(*worse);
    publish(x);
  } catch (const std::exception&) {
    figures() = best;
    throw;
  }
  figures() = best;
}

Index Monitor::samples_left() const {
  if (settings_.max_samples == 0) return std::numeric_limits<Index>::max();
  return settings_.max_samples - results_.figures.samples_drawn;
}

double Monitor::work() const {
  return static_cast<double>(results_.figures.gradient_samples + results_.figures.hvp_samples) /
         static_cast<double>(oracle_.traits().samples);
}

bool Monitor::out_of_time() const {
  if (observers_.interrupt) observers_.interrupt();
  if (settings_.max_seconds == kInfinity) return false;
  const bool late = seconds() >= settings_.max_seconds;
  Rounds* rounds = oracle_.traits().rounds;
  return rounds != nullptr ? rounds->any(late) : late;  // the ranks' clocks differ
}

std::optional<Outcome> Monitor::limit(Index samples) const {
  if (counted_ >= settings_.max_iterations) return Outcome::kIterationLimit;
  const Figures& last = results_.figures;
  const bool whole = last.batch_size == oracle_.traits().samples;
  if ((whole && last.residual < request_.pause_at_error) ||
      static_cast<double>(last.inner_iterations) > request_.pause_after_inner ||
      work() > request_.pause_after_work ||
      static_cast<double>(last.iterations) >= request_.pause_after_iterations)
    return Outcome::kUnsolved;
  if (samples > samples_left()) return Outcome::kSampleLimit;
  if (out_of_time()) return Outcome::kTimeLimit;
  return {};
}

void Monitor::poll() {
  if (observers_.interrupt) observers_.interrupt();
  timed_out_ = settings_.max_seconds < kInfinity && seconds() >= settings_.max_seconds;
  if (timed_out_) throw StopRequested();
}

void Monitor::finish() {
  count();
  if (request_.expand) request_.expand();
}

}  // namespace proxcubic
