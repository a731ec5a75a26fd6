// Whenever the buffer is full, the cubic Newton method minimises the loss on its rows plus the
// summary of earlier ones. Most of the rows then join the summary, expanded at that minimiser.
#include "streams/stream_fit.hpp"

#include "base/error.hpp"
#include "curvature/metric.hpp"
#include "linalg/vectors.hpp"
#include "stopping/duality_gap.hpp"
#include "streams/stream_part.hpp"
#include "streams/stream_prior.hpp"
#include "streams/summarised.hpp"

namespace proxcubic {
namespace {

// An exact fit to n rows is itself about d / n off, relatively. A solve leaves this share of that.
constexpr double kShareOfSamplingError = 0.01;
constexpr double kRoughestSolve = 1e-3;
// Rows that can be separated have no minimiser, and more steps only make their margins larger.
constexpr Index kMostStepsOfFit = 30;
constexpr Index kHeldOnOneIn = 4;
constexpr Index kLargestHeadOfPart = 256;  // whose products then cost less than the rows'

// One fit to all the rows so far. It works on copies, and so leaves the stream as it is.
class BufferFit {
 public:
  // It borrows the solver, and writes the model to x. A zero x stands for the stream's last model.
  BufferFit(SolverState& state, const GlmStream& stream, const Penalty* penalty, Span x)
      : stream_(stream),
        penalty_(penalty),
        solver_(state),
        options_(state.options),
        held_(stream.held.glm(stream.shape)),
        summary_(stream.summary),
        problem_(*held_, summary_, stream.moments()),
        pool_(state.options.threads),
        forecasts_(stream.forecasts),
        x_(x) {
    summary_.grow(stream.shape);
    if (summary_.weight > 0 && stream.dimension() <= kLargestHead)
      summary_.admit(stream.tallies, kLargestHead);  // late features, before they are centred
    const auto bound = (penalty != nullptr ? *penalty : no_penalty_).bind({stream.penalised()});
    oracle_ = problem_.held_oracle({pool_, *bound, !state.options.theory()});
    const bool has_model = summary_.weight > 0;
    if (has_model && count_nonzeros(x) == 0) oracle_->to_user(summary_.anchor, x_);
    forecasts_.add(*held_, *oracle_, stream.fresh(), has_model ? summary_.anchor : View());
  }

  // The request is for a rough solve.
  Outcome minimise(bool roughly, bool with_prior, InnerRequest request = {});
  // If `poll` throws, the stream is unchanged.
  void move_rows_to_summary(GlmStream& stream, bool is_part, std::function<void()> poll);
  void report(Figures& figures) const {
    figures.progressive_loss = forecasts_.loss;
    figures.drift = forecasts_.drift;
    figures.prior_rows = prior_rows_;
  }

 private:
  std::vector<Index> high_leverage_rows(const Point& point);

  const GlmStream& stream_;
  const Penalty* penalty_;
  const ElasticNet no_penalty_{0, 0};
  SolverState& solver_;
  Options options_;
  std::unique_ptr<Glm> held_;
  Summary summary_;
  SummarisedGlm problem_;
  ThreadPool pool_;
  std::unique_ptr<Oracle> oracle_;  // of the held rows
  Forecasts forecasts_;
  Span x_;
  Vector ridge_;
  double prior_rows_ = 0;
};

Outcome BufferFit::minimise(bool roughly, bool with_prior, InnerRequest request) {
  options_.max_samples = 0;
  std::optional<ElasticNet> stand_in;
  if (with_prior) {
    options_.standardize = 0;
    prior_rows_ = stream_.prior_rows;
    if (prior_rows_ == 0) prior_rows_ = choose_prior(solver_, options_, stream_, *held_, x_);
    if (prior_rows_ == 0) return solver_.results.outcome;
    stand_in = prior(stream_, prior_rows_);
  }
  Fit fit(solver_, options_, problem_, stand_in ? &*stand_in : penalty_);
  ridge_ = ridge_of(fit.penalty(), stream_.dimension());
  if (!roughly) return fit.minimise(1, x_);
  const double error = static_cast<double>(stream_.dimension()) / static_cast<double>(stream_.rows);
  request.pause_at_error = std::min(kRoughestSolve, kShareOfSamplingError * error);
  solver_.results = {};
  // What is minimised is not quite F, so it is the rows that limit the accuracy, and no gap holds.
  Outcome outcome = fit.resume(1, x_, request).outcome.value_or(Outcome::kSampleLimit);
  if (outcome == Outcome::kConverged) outcome = Outcome::kSampleLimit;
  solver_.results.figures.duality_gap = kInfinity;
  announce(solver_.observers, outcome, solver_.results);
  return outcome;
}

// A row's expansion is poor if its margin will still change. That margin's variance is the row's
// leverage, for which the Hessian's diagonal stands in. It is high for rows with a rare feature,
// and for those that the model separates from the rest, whose expansions would be almost flat.
std::vector<Index> BufferFit::high_leverage_rows(const Point& point) {
  const GlmShape& shape = stream_.shape;
  Vector diagonal(shape.dimension()), variances(shape.features), leverages(held_->rows());
  oracle_->diagonal()->hessian_diagonal(point, diagonal);
  for (double& entry : diagonal) entry *= stream_.weight - summary_.weight;
  summary_.add_diagonal(1, diagonal);
  simd::add_scaled(stream_.weight, ridge_, diagonal);
  for (Index j = 0; j < shape.penalised(); ++j) {
    const Index column = j % shape.features;
    const double centre = summary_.centres[column] - held_->matrix().shifts[column];
    const double ones = shape.intercept != 0 ? diagonal[shape.intercept_of(j / shape.features)] : 0;
    variances[column] += 1 / std::max(diagonal[j] + centre * centre * ones, kUnderflow);
  }
  held_->matrix().rows->multiply_squares(oracle_->all(), variances, leverages);
  const auto& starts = stream_.held.starts;  // a long row must be worth its room
  for (Index i = 0; i < held_->rows(); ++i) leverages[i] /= 1 + starts[i + 1] - starts[i];

  std::vector<Index> rows = all_indices(held_->rows());
  const auto end = rows.begin() + held_->rows() / kHeldOnOneIn;
  std::ranges::nth_element(rows, end, std::greater(),
                           [&](Index i) { return std::pair(leverages[i], i); });
  rows.erase(end, rows.end());
  std::ranges::sort(rows);
  return rows;
}

void BufferFit::move_rows_to_summary(GlmStream& stream, bool is_part, std::function<void()> poll) {
  pool_.interrupt().check = std::move(poll);
  Point point{.x = Vector(x_.size()), .sample = oracle_->all()};
  oracle_->from_user(x_, point.x);
  std::vector<Index> kept, leaving;
  if (!is_part && !oracle_->traits().quadratic) {  // whose expansions are exact
    if (!oracle_->evaluate(point)) oracle_->reject(point);
    kept = high_leverage_rows(point);
    std::ranges::set_difference(all_indices(held_->rows()), kept, std::back_inserter(leaving));
    point.sample = Sample::of(leaving);
  }
  if (!oracle_->evaluate(point)) oracle_->reject(point);
  double weight = 0;
  for (Index k = 0; k < point.sample.size; ++k) weight += stream.held.weights[point.sample[k]];
  summary_.admit(stream.tallies, is_part ? kLargestHeadOfPart : kLargestHead);
  summary_.absorb(*oracle_, point, held_->mean_weight() * static_cast<double>(point.sample.size));
  summary_.weight += weight;

  // Nothing below can fail.
  stream.summary = std::move(summary_);
  stream.held.keep(kept);
  stream.fitted = std::ssize(kept);
  stream.forecasts = forecasts_;
  stream.prior_rows = prior_rows_;
}

void require_stream_options(const Options& options) {
  require(options.gap_tolerance == 0 && options.gradient_tolerance == 0, "the option \"",
          options.gap_tolerance > 0 ? "gap" : "gradient",
          "_tolerance\" needs all the rows, which a stream does not keep");
}

// Null unless the stream is wide enough for parts, and h is a sum over coordinates.
const ElasticNet* penalty_of_parts(const GlmStream& stream, const Penalty* penalty) {
  static const ElasticNet kNone(0, 0);
  if (stream.shape.features <= kFewestFeaturesOfParts) return nullptr;
  return penalty != nullptr ? penalty->separable() : &kNone;
}

// Fits the features of the held rows, as one part, and gives each other its own minimiser.
void solve_in_part(SolverState& state, const GlmStream& stream, const ElasticNet& net,
                   bool with_prior, Span x) {
  StreamPart part(stream, stream.held.rows());
  Vector own_x = entries_at(x, part.user_places());
  const auto widen = [&](View own) {
    for (std::size_t k = 0; k < own.size(); ++k) x[part.user_places()[k]] = own[k];
  };
  Vector units;
  if (state.options.standardize != 0 && !with_prior)
    units = units_for(stream.moments().variances, stream.penalised());
  const ElasticNet h = with_prior && stream.prior_rows > 0 ? prior(stream, stream.prior_rows) : net;
  const double of_others = part.minimise_others(h.bound({stream.penalised(), 1, units}), x);
  widen(Vector(own_x.size()));
  const Index other_nonzeros = count_nonzeros(x);
  widen(own_x);

  const ElasticNet own = net.restricted(part.coordinates());
  BufferFit fit(state, part.stream(), &own, own_x);
  fit.minimise(true, with_prior,
               {.expand = [&] { return widen(own_x), View(x); },
                .other_nonzeros = other_nonzeros,
                .amend = [of_others](const Point& /*point*/,
                                     Figures& figures) { figures.objective += of_others; }});
  fit.report(state.results.figures);
}

}  // namespace

void add_rows(SolverState& state, GlmStream& stream, const Glm& chunk, const Penalty* penalty) {
  require_stream_options(state.options);
  GlmShape shape = stream.shape_with(chunk);
  if (penalty != nullptr) penalty->bind({shape.penalised()});  // to refuse one that does not fit
  stream.grow(std::move(shape));

  const auto started = Monitor::Clock::now();
  Figures& figures = state.results.figures;
  const auto seconds = [&] {
    return figures.solve_seconds =
               std::chrono::duration<double>(Monitor::Clock::now() - started).count();
  };
  const ElasticNet* net = penalty_of_parts(stream, penalty);
  const bool in_parts = net != nullptr;
  const bool with_prior = needs_prior(stream, penalty);
  Outcome outcome = Outcome::kSampleLimit;
  const auto timed_out = [&] { return seconds() >= state.options.max_seconds; };
  const auto poll = [&] {
    if (state.observers.interrupt) state.observers.interrupt();
    if (timed_out()) throw StopRequested();
  };
  const auto summarise = [&](GlmStream& rows, const Penalty* h) {
    SolverState quiet{state.options, {.interrupt = state.observers.interrupt}, {}, {}};
    quiet.options.max_iterations = std::min(state.options.max_iterations, kMostStepsOfFit);
    quiet.options.max_seconds -= seconds();
    Vector x(rows.dimension());
    BufferFit fit(quiet, rows, h, x);
    const Outcome ended = fit.minimise(true, with_prior);
    std::ranges::copy(quiet.results.trace, std::back_inserter(state.results.trace));
    figures.iterations = std::ssize(state.results.trace);
    if (interrupts(ended)) {
      outcome = ended;
      return false;
    }
    try {
      fit.move_rows_to_summary(rows, in_parts, poll);
      return true;
    } catch (const StopRequested&) {
      outcome = timed_out() ? Outcome::kTimeLimit : Outcome::kStopped;
      return false;
    }
  };
  while (!stream.hold(chunk, in_parts, figures.samples_drawn)) {
    if (!in_parts) {
      if (!summarise(stream, penalty)) break;
      continue;
    }
    stream.summary.grow(stream.shape);
    Index rows = 0;
    while (rows < stream.held.rows() && stream.room_of(rows) < kRoomOfPart) ++rows;
    StreamPart part(stream, rows);
    const ElasticNet own = net->restricted(part.coordinates());
    if (!summarise(part.stream(), &own)) break;
    part.write_back(stream);
  }
  seconds();
  figures.progressive_loss = stream.forecasts.loss;
  figures.drift = stream.forecasts.drift;
  figures.prior_rows = stream.prior_rows;
  set_outcome(state.results, outcome);
}

void solve_stream(SolverState& state, const GlmStream& stream, const Penalty* penalty, Span x) {
  require_stream_options(state.options);
  require(stream.held.rows() > 0,
          "the stream has no rows yet; give it some with pxc_problem_add_rows");
  const bool with_prior = needs_prior(stream, penalty);
  if (const ElasticNet* net = penalty_of_parts(stream, penalty)) {
    solve_in_part(state, stream, *net, with_prior, x);
  } else {
    BufferFit fit(state, stream, penalty, x);
    fit.minimise(stream.summary.weight > 0 || stream.dimension() > kLargestHead, with_prior);
    fit.report(state.results.figures);
  }
  state.results.figures.samples_drawn = stream.rows;
}

}  // namespace proxcubic
