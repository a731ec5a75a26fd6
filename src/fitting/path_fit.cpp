#include "fitting/path_fit.hpp"

#include "linalg/error.hpp"
#include "penalties/group_lasso.hpp"
#include "problems/glm/row_summary.hpp"
#include "stopping/tolerance.hpp"

namespace proxcubic {
namespace {

constexpr Index kLeastColumnsScreened = 256;
constexpr Index kLeastShrinkage = 3;

void add_counts(const Figures& earlier, Figures& sum) {
  for (const auto count :
       {&Figures::iterations, &Figures::inner_iterations, &Figures::samples_drawn,
        &Figures::value_samples, &Figures::gradient_samples, &Figures::hvp_samples}) {
    sum.*count += earlier.*count;
  }
}

SolverState with_options_of(const SolverState& state) {
  SolverState copy;
  copy.options = state.options;
  return copy;
}

}  // namespace

PathFit::PathFit(SolverState& state, const Problem& problem, const Penalty* penalty, Index points,
                 Clock::time_point started)
    : outer_(state),
      inner_(with_options_of(state)),
      problem_(problem),
      penalty_(penalty),
      points_left_(points),
      started_(started),
      whole_made_at_(seconds()),
      whole_(inner_, problem, penalty) {
  inner_.observers.interrupt = state.observers.interrupt;
  inner_.observers.log = state.observers.log;
  if (state.observers.progress) inner_.observers.progress = [this](View x) { pass_on_progress(x); };
  const Options& options = state.options;
  const auto* glm = dynamic_cast<const Glm*>(&problem);
  // These options speak of the whole problem.
  if (options.theory() || options.gap_tolerance > 0 || options.max_samples > 0) return;
  if (glm == nullptr) return;
  // Even with screening, a point takes a pass.
  summarises_ = summary_pays(*glm, static_cast<double>(points - 1));
  if (!summarises_ && penalty != nullptr && has_coordinate_steps(*penalty) &&
      glm->matrix().rows->cols() >= kLeastColumnsScreened &&
      glm->matrix().rows->stored() <= std::numeric_limits<std::int32_t>::max()) {
    screen_.emplace(*glm, whole_.penalty());
  }
}

double PathFit::seconds() const {
  return std::chrono::duration<double>(Clock::now() - started_).count();
}

double PathFit::penalty_value(View x) {
  Vector own(x.size());
  whole_.oracle().from_user(x, own);
  return whole_.penalty().value(own);
}

// Shows the running solve as the continuation of this point's earlier rounds.
void PathFit::publish() {
  Results& results = outer_.results;
  results.outcome = inner_.results.outcome;
  results.figures = inner_.results.figures;
  const auto continued = [this](Figures& figures) {
    add_counts(earlier_.figures, figures);
    figures.solve_seconds += running_made_at_;
    if (!screen_ && !summarises_) return;
    figures.duality_gap = kInfinity;
    figures.certified = 0;
  };
  continued(results.figures);
  if (published_ == 0) results.trace = earlier_.trace;
  for (; published_ < inner_.results.trace.size(); ++published_)
    continued(results.trace.emplace_back(inner_.results.trace[published_]));
}

void PathFit::pass_on_progress(View x) {
  publish();
  if (screen_) subset_->widen(x, x_);
  outer_.observers.progress(x_);
}

Outcome PathFit::run(Fit& fit, double made_at, double scale, Span x) {
  running_made_at_ = made_at;
  published_ = 0;
  inner_.options.max_seconds = outer_.options.max_seconds - made_at;
  inner_.options.max_iterations = outer_.options.max_iterations - earlier_.figures.iterations;
  const Outcome outcome = fit.minimise(scale, x);
  publish();
  return outcome;
}

bool PathFit::check(View x) {
  checked_.x.resize(x.size());
  checked_.sample = whole_.oracle().all();
  whole_.oracle().from_user(x, checked_.x);
  whole_.penalty().project(checked_.x);
  if (!whole_.oracle().evaluate(checked_)) return false;
  screen_->score(checked_);
  return true;
}

bool PathFit::keep_columns(double threshold, Index at_least) {
  const auto& glm = dynamic_cast<const Glm&>(problem_);
  const Index count = std::max(screen_->worth_keeping(threshold), at_least);
  part_.reset();
  if (kLeastShrinkage * count > glm.matrix().rows->cols()) return false;
  subset_.emplace(glm, *penalty_, screen_->best(count));
  part_made_at_ = seconds();
  part_.emplace(inner_, subset_->glm(), &subset_->penalty());
  return true;
}

std::optional<Outcome> PathFit::minimise_screened(double scale, Span x) {
  if (!part_) {
    if (!check(x)) return {};
    last_scale_ = screen_->top_score();
  }
  const double strong = scale - std::max(0.0, last_scale_ - scale);
  last_scale_ = scale;
  if (!(part_ && screen_->covers(subset_->columns(), strong)) && !keep_columns(strong, 0))
    return {};
  // Each round keeps more columns, so there are few.
  do {
    subset_->narrow(x, part_x_);
    const Outcome outcome = run(*part_, part_made_at_, scale, part_x_);
    subset_->widen(part_x_, x);
    if (outcome == Outcome::kStopped) return outcome;
    earlier_ = outer_.results;
    if (!check(x)) return {};
    const bool limited = outcome == Outcome::kIterationLimit || outcome == Outcome::kTimeLimit;
    if (limited || screen_->covers(subset_->columns(), scale)) return outcome;
  } while (keep_columns(scale, std::ssize(subset_->columns()) * 5 / 4));
  return {};
}

std::optional<Outcome> PathFit::minimise_summarised(double scale, Span x) {
  if (--points_left_ == 0) return {};
  if (!part_) {
    summary_ = summarise_rows(dynamic_cast<const Glm&>(problem_), [this] {
      if (inner_.observers.interrupt) inner_.observers.interrupt();
      return seconds() < outer_.options.max_seconds;
    });
    if (!summary_) return {};
    part_made_at_ = seconds();
    part_.emplace(inner_, *summary_, penalty_);
  }
  last_scale_ = scale;
  return run(*part_, part_made_at_, scale, x);
}

Outcome PathFit::minimise(double scale, Span x) {
  x_ = x;
  earlier_ = {};
  uncertified_ = false;
  if (screen_ || summarises_) {
    try {
      if (const auto outcome =
              screen_ ? minimise_screened(scale, x) : minimise_summarised(scale, x)) {
        uncertified_ = outcome != Outcome::kStopped && outcome != Outcome::kTimeLimit;
        return *outcome;
      }
    } catch (const StopRequested&) {  // between solves
      Results& results = outer_.results;
      results = earlier_;
      results.outcome = Outcome::kStopped;
      results.figures.outcome = outcome_name(results.outcome);
      results.figures.message = "a callback asked to stop";
      return results.outcome;
    }
    screen_.reset();
    summarises_ = false;
  }
  last_scale_ = scale;
  return run(whole_, whole_made_at_, scale, x);
}

void PathFit::prefer_null_model(double scale, Span x) {
  if (!built_in() || outer_.options.gap_tolerance > 0) return;
  Oracle& oracle = whole_.oracle();
  const Index size = problem_.penalised();
  Point null;
  null.sample = oracle.all();
  null.x.resize(x.size());
  oracle.from_user(x, null.x);
  const Vector fitted = null.x;
  const std::vector<bool> kinked = kinked_coordinates(whole_.penalty(), size);
  for (Index j = 0; j < size; ++j) null.x[j] = kinked[j] ? 0 : null.x[j];
  whole_.penalty().project(null.x);
  if (null.x == fitted || !oracle.evaluate(null)) return;

  Figures& figures = outer_.results.figures;
  const double objective = null.value + scale * whole_.penalty().value(null.x);
  const double slack = 0.1 * outer_.options.tolerance * (objective - oracle.least_value());
  if (objective > figures.objective + slack) return;
  oracle.to_user(null.x, x);
  figures.objective = objective;
  figures.nonzeros = size - std::ranges::count(View(null.x).first(size), 0.0);
  uncertified_ = true;
}

// A solve of no iterations measures the gap at its start.
void PathFit::certify(View x) {
  if (!uncertified_) return;
  inner_.observers = {.interrupt = outer_.observers.interrupt};
  inner_.options.max_iterations = 0;
  inner_.options.max_seconds = outer_.options.max_seconds - whole_made_at_;
  Vector start(x.begin(), x.end());
  whole_.minimise(last_scale_, start);
  Figures& figures = outer_.results.figures;
  const Figures& measured = inner_.results.figures;
  figures.duality_gap =
      measured.duality_gap + std::max(0.0, figures.objective - measured.objective);
  const double allowed =
      outer_.options.tolerance * excess_scale(figures.objective, whole_.oracle().least_value());
  figures.certified =
      outer_.results.outcome == Outcome::kConverged && figures.duality_gap <= allowed ? 1 : 0;
}

}  // namespace proxcubic
