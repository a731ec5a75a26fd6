#include "reductions/reduced_fit.hpp"

#include "base/error.hpp"
#include "penalties/kinks.hpp"

namespace proxcubic {

namespace {

constexpr std::array kReductions{summary_by_gram, summary_of_rows, relaxed_bounds,
                                 working_columns, by_dual_ascent,  ascent_in_ridge_units,
                                 folded_columns,  row_space,       orthogonal_columns};

SplitPenalty split_of(const Penalty* penalty, Index size) {
  if (penalty != nullptr && penalty->forms().sum != nullptr)
    return penalty->forms().sum->split(size);
  return {plain_part(penalty, size), {}};
}

// These options speak of the whole problem.
bool allow_reductions(const Options& options) {
  return !options.theory() && options.gap_tolerance == 0 && options.gradient_tolerance == 0 &&
         options.max_samples == 0 && options.max_iterations > 0;
}

}  // namespace

ReducedFit::ReducedFit(SolverState& state, const Problem& problem, const Penalty* penalty,
                       Index points, Monitor::Clock::time_point started)
    : state_(state),
      split_(split_of(penalty, problem.penalised())),
      used_(allow_reductions(state.options) && split_.terms.empty()
                ? UsedColumns::of(problem, split_.plain.get())
                : nullptr),
      whole_(state, used_ ? used_->problem() : problem,
             used_ ? used_->penalty() : split_.plain.get(), started),
      points_left_(points) {
  const Options& options = state.options;
  if (!split_.terms.empty())
    composite_.emplace(whole_.oracle(), options,
                       MappedTerms(split_, problem.penalised(), whole_.units()));
  if (!allow_reductions(options)) tried_ = kReductions.size();
  if (!used_ || !state.observers.progress) return;
  widening_ = state.observers;
  widening_.progress = [this, x = Vector(problem.dimension())](View part) mutable {
    used_->widen(part, x);
    state_.observers.progress(x);
  };
  whole_.set_observers(widening_);
}

template <class Entries>
Entries ReducedFit::narrow(Entries x) {
  return used_ ? Entries(narrow_x_ = used_->narrow(x)) : x;
}

void ReducedFit::widen(Span x) const {
  if (used_) used_->widen(narrow_x_, x);
}

Vector ReducedFit::in_oracle_coordinates(View x) {
  Vector own(whole_.oracle().dimension());
  whole_.oracle().from_user(narrow(x), own);
  return own;
}

// Each reduction that suits serves until it gives up.
std::optional<Outcome> ReducedFit::reduce(Span x) {
  try {
    for (;; reduction_.reset()) {
      while (!reduction_ && tried_ < kReductions.size())
        reduction_ = kReductions[tried_++](whole_, points_left_);
      if (!reduction_) return {};
      if (const auto outcome = reduction_->minimise(scale_, x)) return outcome;
    }
  } catch (const StopRequested&) {  // between solves
    return whole_.is_late() ? Outcome::kTimeLimit : Outcome::kStopped;
  }
}

Outcome ReducedFit::minimise_plain(Span x) {
  std::optional<Outcome> outcome = reduce(x);
  --points_left_;
  // The whole problem can still say what F is at the start.
  if (outcome == Outcome::kTimeLimit && std::isnan(state_.results.figures.objective)) outcome = {};
  lacks_gap_ = outcome && !interrupts(*outcome) && state_.results.figures.certified == 0;
  if (!outcome) {
    reduction_.reset();
    tried_ = kReductions.size();
    outcome = whole_.resume(scale_, x).outcome;
  }
  return *outcome;
}

// A minimiser of the plain part that meets the constraints is the answer, with the same gap.
Outcome ReducedFit::minimise_composite(Span x) {
  composite_->set_scale(scale_);
  if (composite_->may_be_inactive()) {
    const Vector start(x.begin(), x.end());
    const Outcome outcome = minimise_plain(x);
    state_.results.figures.violation = composite_->violation_at(x);
    if (interrupts(outcome) ||
        (outcome == Outcome::kConverged && state_.results.figures.violation == 0))
      return outcome;
    if (outcome != Outcome::kConverged) std::ranges::copy(start, x.begin());
    reduction_.reset();
    tried_ = kReductions.size();
    for (Figures& figures : state_.results.trace)
      figures.certified = 0, figures.duality_gap = kInfinity;
    state_.results.figures.certified = 0;
  }
  lacks_gap_ = false;
  return *whole_.resume(*composite_, scale_, x).outcome;
}

Outcome ReducedFit::minimise(double scale, Span x) {
  scale_ = scale;
  state_.results = {};
  const Span own = narrow(x);
  Outcome outcome = Outcome::kUnsolved;
  try {
    outcome = composite_ ? minimise_composite(x) : minimise_plain(own);
  } catch (const std::exception&) {
    widen(x);
    throw;
  }
  widen(x);
  state_.results.multipliers.resize(split_.multipliers);
  if (composite_) composite_->describe(state_.results);
  announce(state_.observers, outcome, state_.results);
  return outcome;
}

double ReducedFit::penalty_at(View x) {
  const Vector own = in_oracle_coordinates(x);
  return whole_.penalty().value(own) + (composite_ ? composite_->terms_at(own) : 0);
}

void ReducedFit::prefer_null_model(Span x) {
  Oracle& oracle = whole_.oracle();
  if (composite_ || oracle.dual() == nullptr || state_.options.gap_tolerance > 0 ||
      state_.options.gradient_tolerance > 0)
    return;
  const Index size = whole_.problem().penalised();
  Point null{.x = in_oracle_coordinates(x), .sample = oracle.all()};
  const Vector fitted = null.x;
  const std::vector<bool> kinked = kinked_coordinates(whole_.penalty(), size);
  for (Index j = 0; j < size; ++j) null.x[j] = kinked[j] ? 0 : null.x[j];
  whole_.penalty().project(null.x);
  if (null.x == fitted || !oracle.evaluate(null)) return;

  Figures& figures = state_.results.figures;
  const double objective = null.value + scale_ * whole_.penalty().value(null.x);
  if (objective > figures.objective + 0.1 * whole_.allowed_error()) return;
  oracle.to_user(null.x, narrow(x));
  widen(x);
  figures.objective = objective;
  figures.nonzeros = size - std::ranges::count(View(null.x).first(size), 0.0);
  lacks_gap_ = true;
}

void ReducedFit::add_gap(View x) {
  if (!lacks_gap_) return;
  Figures& figures = state_.results.figures;
  figures.duality_gap = whole_.measure_gap(scale_, narrow(x));
  const bool closes =
      whole_.oracle().dual() != nullptr && figures.duality_gap <= whole_.allowed_error();
  figures.certified = state_.results.outcome == Outcome::kConverged && closes ? 1 : 0;
}

}  // namespace proxcubic
