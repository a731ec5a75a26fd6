#include "schedules/adaptive/line_search.hpp"

#include <cmath>

#include "linalg/vectors.hpp"
#include "penalties/elastic_net.hpp"
#include "subsolvers/subsolver.hpp"

namespace proxcubic {
namespace {

// A point must gain this share of the decrease that the model predicts there.
constexpr double kSufficientShare = 0.1;

// Wolfe's condition: the slope must have risen to this share of the first. So a search does not end
// just short of a kink, where the next model would miss it again. Cheap trials can ask for more.
constexpr double kSlopeShare = 0.9;
constexpr double kSlopeShareByMargins = 0.1;

// Leaving the full step costs another gradient. That pays if the step gained less than this share
// of its predicted decrease, or if F's slope at its end would gain more than this share again.
constexpr double kWorthAnotherGradient = 0.55;

// A slope that is still as steep as that would gain this multiple of the predicted decrease again.
constexpr double kAlmostLinear = 2 * kSlopeShare;

constexpr double kNoiseMargin = 10;    // a change this many times the noise shows in the values
constexpr double kEndOfBracket = 0.1;  // no trial goes nearer to an end than this share
constexpr double kShareOfChord = 0.1;  // that a trial's projection may add
constexpr int kMostTrials = 80;

}  // namespace

// m(0) - m(t w), and beyond the step no more than there.
double LineSearch::predicted(double t) const {
  const double curvature = step_->curvature + ridge_;
  const double cubic = std::max(0.0, -first_slope_ - curvature / 2 - step_->decrease);
  return t < 1 ? -t * (first_slope_ + t * (curvature / 2 + t * cubic)) : step_->decrease;
}

bool LineSearch::evaluate(double t, double ceiling, Point& at) {
  evaluated_at_ = t;
  at.sample = from_->sample;
  at.x = t == 1 ? step_->x : from_->x;
  if (t != 1) {
    simd::add_scaled(t, move_, at.x);
    penalty_->project(at.x);
  }
  return oracle_.evaluate(at, ceiling);
}

LineSearch::Trial LineSearch::trial_from(double t, OnLine f) const {
  Trial trial{t, f.value - from_->value + t * (rise_of_h_ + (t - 1) * ridge_ / 2),
              f.slope + rise_of_h_ + (t - 0.5) * ridge_};
  const double visible = kNoiseMargin * request_.noise;
  if (!oracle_.traits().has_value ||
      (predicted(t) <= visible && std::abs(trial.change) <= visible)) {
    trial.change = t * (first_slope_ + trial.slope) / 2;
  }
  trial.sufficient = std::isfinite(trial.slope) && -trial.change >= kSufficientShare * predicted(t);
  return trial;
}

// A convex f lies below its chord to a longer trial. It changes by no less than its first slope
// predicts, and by no more than its last.
void LineSearch::check_convexity(bool has_gradient) {
  const double change = to_->value - from_->value, t = evaluated_at_;
  const double above_chord = change - t / longer_.t * longer_.change;
  if (t < longer_.t && above_chord > request_.noise + kShareOfChord * std::abs(change) &&
      std::isfinite(above_chord))
    contradiction_ = std::max(contradiction_, above_chord);
  longer_ = {t, change};
  if (!has_gradient) return;
  const double least = dot_difference(from_->gradient, from_->x, to_->x);
  const double most = dot_difference(to_->gradient, from_->x, to_->x);
  const double noise = request_.noise_of_slopes * t * step_->length;
  if (least - most > noise) contradiction_ = std::max(contradiction_, least - most);
  const double outside = std::max(least - change, change - most);
  if (outside > noise + request_.noise) contradiction_ = std::max(contradiction_, outside);
}

// Callbacks are not asked for the gradient where the value has risen.
LineSearch::Trial LineSearch::evaluated_trial(double t) {
  const bool spare_gradient = oracle_.traits().has_value && !by_margins_;
  const double ceiling =
      from_->value - t * (rise_of_h_ + (t - 1) * ridge_ / 2) + kNoiseMargin * request_.noise;
  const bool finite = evaluate(t, spare_gradient ? ceiling : kInfinity, *to_);
  if (to_->x == from_->x) return {t, 0, first_slope_, true};
  if (!by_margins_) check_convexity(finite);
  const Trial trial = trial_from(t, {to_->value, finite ? simd::dot(to_->gradient, move_) : kNaN});
  const bool long_step =
      kSufficientShare * predicted(t) > request_.last_gain || t * trial.slope > request_.last_gain;
  return trial.sufficient && long_step && !oracle_.traits().has_value ? checked_halfway(trial)
                                                                      : trial;
}

// Without values, the slopes at the ends of a long step across a kink can fit a parabola. For a
// convex F, the slopes at the right ends of its two halves bound the change.
LineSearch::Trial LineSearch::checked_halfway(Trial trial) {
  const bool finite = evaluate(trial.t / 2, kInfinity, spare_);
  evaluated_at_ = trial.t;
  const double slope =
      trial_from(trial.t / 2, {kNaN, finite ? simd::dot(spare_.gradient, move_) : kNaN}).slope;
  const double harmless = -kSufficientShare * first_slope_;
  const bool convex = slope >= first_slope_ - harmless && slope <= trial.slope + harmless;
  trial.sufficient =
      convex && -trial.t * (slope + trial.slope) / 2 >= kSufficientShare * predicted(trial.t);
  return trial;
}

LineSearch::Trial LineSearch::trial(double t) {
  oracle_.traits().pool->interrupt().poll();
  return by_margins_ ? trial_from(t, oracle_.margins()->on_line(*from_, *to_, t))
                     : evaluated_trial(t);
}

bool LineSearch::satisfies(const Trial& trial) const {
  if (!trial.sufficient) return false;
  return by_margins_ ? std::abs(trial.slope) <= -kSlopeShareByMargins * first_slope_
                     : trial.slope >= kSlopeShare * first_slope_;
}

// Narrows a bracket whose low end is sufficient and whose high end is too far. The step may be too
// long by many orders of magnitude, so while the low end is zero each cut is deeper than the last.
LineSearch::Trial LineSearch::zoom(Trial low, Trial high) {
  double deepest_cut = kEndOfBracket;
  // A callback may round x, but need not, so one trial goes below that.
  const double unresolved = oracle_.precision().gradients * request_.size / step_->length;
  for (int trials = 0; trials < kMostTrials; ++trials) {
    if (contradiction_ > 0 && request_.ends_at_contradiction) return low;
    const double width = high.t - low.t;
    if (!(width > std::fmax(kFewRoundings * high.t, trials > 0 ? unresolved : 0))) break;
    const double rise = std::isfinite(high.slope)
                            ? high.slope - low.slope
                            : 2 * ((high.change - low.change) / width - low.slope);
    const double share = std::fmax(0, -low.slope / rise);  // to the minimum of a parabola
    double t = low.t + width * std::clamp(share, low.t > 0 ? kEndOfBracket : deepest_cut,
                                          1 - kEndOfBracket);
    if (low.t > 0 && (trials % 2 == 1 || low.t < kEndOfBracket * high.t))
      t = std::sqrt(low.t) * std::sqrt(high.t);
    if (share < deepest_cut) deepest_cut = std::max(deepest_cut * deepest_cut, kEpsilon);
    const Trial next = trial(t);
    if (satisfies(next)) return next;
    (next.sufficient && next.slope < 0 ? low : high) = next;
  }
  return high.sufficient && high.change <= low.change ? high : low;
}

// Doubles the step until F rises, or its slope has lost all its digits. A Newton step covers only a
// fixed distance along an exponential tail, however long the tail is.
LineSearch::Trial LineSearch::expand(Trial low) {
  for (int trials = 0; trials < kMostTrials && low.slope < kEpsilon * first_slope_; ++trials) {
    const Trial next = trial(2 * low.t);
    if (!(next.sufficient && next.slope < 0))
      return satisfies(next) && next.change <= low.change ? next : zoom(low, next);
    low = next;
  }
  return low;
}

// Twice the step to `to`, but across no kink or bound, so that zeros stay zeros.
void LineSearch::step_beyond() {
  spare_.sample = to_->sample;
  spare_.x.resize(to_->x.size());
  const ElasticNet* net = penalty_->separable();
  const View before = from_->x, after = to_->x;
  const Span beyond = spare_.x;
  for (std::size_t j = 0; j < after.size(); ++j) beyond[j] = 2 * after[j] - before[j];
  if (net == nullptr) return penalty_->project(beyond);
  for (Index j = 0; j < std::ssize(after) && !net->is_ridge(); ++j) {
    if (after[j] == before[j]) continue;
    const Interval piece = net->at(j).piece(after[j]);
    beyond[j] = std::clamp(beyond[j], piece.lower, piece.upper);
  }
}

// As expand(), on the path that is projected on h's pieces. Each trial costs a gradient, so it must
// promise enough.
void LineSearch::extrapolate(Result& result) {
  for (int trials = 0; trials < kMostTrials; ++trials) {
    step_beyond();
    const double rise_of_h = penalty_->change(to_->x, spare_.x);
    const double possible_gain = -dot_difference(to_->gradient, to_->x, spare_.x) - rise_of_h;
    const double share = request_.only_if_linear ? kAlmostLinear * result.multiple
                         : trials < 2            ? kWorthAnotherGradient / (1 + trials)
                                                 : kEpsilon;
    // Along a null direction the slope is mere rounding.
    const double rounding =
        by_margins_ ? 0 : kEpsilon * request_.size * result.multiple * step_->length;
    if (!(possible_gain > std::max(share * step_->decrease, rounding)) || !all_finite(spare_.x))
      return;
    oracle_.traits().pool->interrupt().poll();
    const double ceiling = to_->value - rise_of_h + request_.noise;
    if (!oracle_.evaluate(spare_, oracle_.traits().has_value ? ceiling : kInfinity)) return;
    const double seen = to_->value - spare_.value - rise_of_h;
    const double gain = seen > request_.noise
                            ? seen
                            : -dot_difference(spare_.gradient, to_->x, spare_.x) - rise_of_h;
    if (!(gain >= 0)) return;
    result.gain += gain;
    result.multiple *= 2;
    std::swap(*to_, spare_);
  }
}

LineSearch::Result LineSearch::search(const Point& from, const CubicModel& model, const Step& step,
                                      const Request& request, Point& to) {
  contradiction_ = 0;
  longer_ = {};
  if (!(step.decrease > 0 && step.decrease < kInfinity)) return {};
  from_ = &from;
  to_ = &to;
  penalty_ = &model.penalty;
  step_ = &step;
  request_ = request;
  by_margins_ = oracle_.margins() != nullptr;
  subtract(step.x, from.x, move_);
  rise_of_h_ = penalty_->change(from.x, step.x);
  ridge_ = simd::weighted_square(move_, model.ridge);
  first_slope_ = simd::dot(from.gradient, move_) + rise_of_h_ - ridge_ / 2;
  if (!(first_slope_ < 0)) return {};
  Result result = search_along_step();
  result.contradiction = contradiction_;
  return result;
}

LineSearch::Result LineSearch::search_along_step() {
  const Step& step = *step_;
  Point& to = *to_;
  const Trial start{0, 0, first_slope_, true};
  const Trial full = evaluated_trial(1);
  const bool poor =
      by_margins_ && full.slope > 0 && -full.change < kWorthAnotherGradient * step.decrease;
  const bool straight = by_margins_ && penalty_->smooth();
  Trial found = full;
  if (!full.sufficient || poor) {
    found = zoom(start, full);
  } else if (request_.may_extend && straight &&
             -full.slope > kWorthAnotherGradient * step.decrease) {
    found = expand(full);
  }
  if (found.t == 0 || (found.t != evaluated_at_ && !evaluate(found.t, kInfinity, to)) ||
      to.x == from_->x)
    return {};
  // Far beyond the step, the cached margins have too few digits, so the evaluated point is checked.
  if (found.t > 1 && !trial_from(found.t, {to.value, simd::dot(to.gradient, move_)}).sufficient)
    found = evaluated_trial(1);

  const Trial& within = found.t < 1 ? found : full;
  const double curvature = step.curvature + ridge_;
  Result result{.gain = -found.change,
                .multiple = found.t,
                .excess = within.change - within.t * (first_slope_ + within.t * curvature / 2),
                .ratio = -within.change / predicted(within.t)};
  if (step.curvature > 0)
    result.agreement = ((within.slope - first_slope_) / within.t - ridge_) / step.curvature;
  const bool falls_on = !request_.only_if_linear || full.slope < kSlopeShare * first_slope_;
  if (request_.may_extend && !straight && found.t == 1 && falls_on) extrapolate(result);
  return result;
}

}  // namespace proxcubic
