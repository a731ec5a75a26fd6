#include "stopping/stopping.hpp"

#include <cmath>
#include <utility>

#include "linalg/vectors.hpp"
#include "stopping/rays.hpp"

namespace proxcubic {
namespace {

// Beyond this many unpenalised coordinates, balancing them all costs more than the solve.
constexpr Index kMostFlatCoordinates = 256;

// A step is taken to leave at least this share of its predicted decrease.
constexpr double kFastestRate = 0.1;
// But the first step from a warm start often leaves only this, and an early proof costs no pass.
constexpr double kHopedFirstRate = 0.003;

// After this many gaps that stayed open, the estimate may decide instead.
constexpr int kMostOpenGaps = 2;

constexpr double kNearlyClosed = 20;  // times the error allowed

// Rounding can keep a gap at this share of the scale. A tighter tolerance is left to the estimate.
constexpr double kTightestGap = 1e-11;

// Idle steps in a row after which no better x is to be expected. The solve ends after more of them
// that are futile too: they use up the subsolver, or gain only this share of the error allowed.
constexpr double kShareOfFutileStep = 1e-3;
constexpr int kStepsToSettle = 3;
constexpr int kStepsToStall = 10;

constexpr double kWorstShortfall = 8;  // of a decrement that is right, beside the error

// The margin that is asked of a decrement, and the subsolver's iterations that may be spent on that
// and on a short step.
constexpr double kMargin = 1e-3;
constexpr Index kPatienceForMargin = 50;
constexpr Index kPatienceForShortStep = 5000;

constexpr double kHarmlessRounding = 1e-7;  // of F's scale, even if the tolerance is tighter

// What is asked rests on the Hessian itself, so first-order steps must also not beat
// the model by this factor.
constexpr double kMostDisagreement = 1e6;

constexpr double kVanishingValue = 1e-10;  // of F's fall, and far below the default tolerance
constexpr double kEscapedSquare = 1e160;   // of x's length, which is then on its way to overflow

// Without values the tolerance comes from the Hessian. This does not, and near a minimiser it is
// the geometric mean of the error and of x . H x, or more.
double first_order_scale(const Point& point) {
  double total = 0;
  for (std::size_t j = 0; j < point.x.size(); ++j)
    total += std::abs(point.gradient[j] * point.x[j]);
  return total;
}

}  // namespace

Stopping::Stopping(Oracle& oracle, double tolerance, double gap_tolerance)
    : oracle_(oracle),
      gap_tolerance_(gap_tolerance),
      tolerance_(oracle, gap_tolerance > 0 ? 0 : tolerance),
      duality_gap_(oracle),
      first_order_(oracle) {}

void Stopping::start(const Penalty& penalty, View x_0) {
  penalty_ = &penalty;
  tolerance_.restart();
  history_ = {.start_square = simd::dot(x_0, x_0)};
  has_gap_ = oracle_.dual() != nullptr && penalty.conjugate() != nullptr;
  if (!has_gap_ || gap_tolerance_ > 0) return;
  const auto flat = penalty.conjugate()->flat_directions(x_0, Vector(x_0.size())).coordinates;
  has_gap_ = std::ssize(flat) <= oracle_.traits().intercepts + kMostFlatCoordinates;
}

void Stopping::measure(const Point& point, View metric, InexactHessian* hessian, bool current) {
  if (!oracle_.traits().has_value && hessian != nullptr) {
    Vector product(point.x.size());
    // A block of differences has too few digits for the cancellation in this sum.
    if (current && oracle_.traits().differences) {
      hessian->terms().apply(point.x, product);
    } else {
      hessian->apply(point.x, product);
    }
    tolerance_.set_curvature(simd::dot(point.x, product), current);
  }
  tolerance_.measure(point, penalty_->value(point.x), metric);
}

double Stopping::negligible_eta(double residual) const {
  constexpr double kReach = 1e6;  // a step along a flat direction can be far longer than x
  const double length = std::sqrt(tolerance_.size()) + std::sqrt(tolerance_.scale()) + residual;
  return kLeastDamping / kReach / (std::isnormal(length) ? length : 1);
}

// A gradient that rounds to zero does not show that the error is zero.
double Stopping::tangent_gap(const Point& point) {
  const double gap = duality_gap_.of_tangent(point, *penalty_);
  return oracle_.margins() == nullptr ? gap + tolerance_.noise() : gap;
}

bool Stopping::estimating() const {
  return gap_tolerance_ == 0 && (!has_gap_ || history_.open_gaps >= kMostOpenGaps);
}

// A step is idle if it gains nothing that counts, and the model's decrease has stopped falling.
void Stopping::observe(const Evidence& last) {
  const bool first = history_.last_predicted == 0;
  const double rate =
      std::fmin(1, last.predicted / std::exchange(history_.last_predicted, last.predicted));
  history_.expected_error = last.predicted * (last.gained > 0 ? std::max(kFastestRate, rate) : 1);
  history_.hoped_error = first ? kHopedFirstRate * last.predicted : history_.expected_error;
  const bool counts = last.gained > allowed();
  const bool falling = last.predicted < history_.least_predicted / 2;
  history_.idle_steps = counts || falling || last.by_pairs ? 0 : history_.idle_steps + 1;
  const double hoped_for = std::max(aim_for(last), std::min(last.predicted, allowed()));
  const bool futile = !last.solved || last.gained <= std::max(kShareOfFutileStep * hoped_for,
                                                              kEpsilon * tolerance_.scale());
  history_.futile_steps = history_.idle_steps > 0 && futile ? history_.futile_steps + 1 : 0;
  if (counts) history_.patience_spent = 0;
  if (counts || falling) history_.least_predicted = last.predicted;
  history_.solved_models = last.solved ? history_.solved_models + 1 : 0;
  history_.gap = kInfinity;
}

bool Stopping::escaped(const Point& point) const {
  return oracle_.dual() == nullptr &&
         simd::dot(point.x, point.x) > kEscapedSquare * (1 + history_.start_square);
}

// True each time that what is left of F has shrunk by all of float64's digits.
bool Stopping::vanishing(const Point& point, const Evidence& last) {
  if (oracle_.dual() != nullptr && oracle_.dual()->attains_least()) return false;
  const double left = oracle_.dual() != nullptr ? tolerance_.scale() : last.predicted;
  const double before =
      oracle_.dual() != nullptr ? oracle_.margins()->value_at_zero() : tolerance_.progress();
  if (!(left < kEpsilon * std::min(before, history_.vanished_at))) return false;
  history_.vanished_at = left;
  return oracle_.dual() != nullptr || !(left <= allowed()) || point.value == 0;
}

// True once, when x has shrunk and F has all but vanished. At x* = 0 with F* = 0, no error is small
// relative to either, so the origin itself has to be tried.
bool Stopping::nears_origin(const Point& point) {
  return std::abs(point.value) < kVanishingValue * tolerance_.progress() &&
         simd::dot(point.x, point.x) < history_.start_square / 2 &&
         !std::exchange(history_.tried_origin, true);
}

bool Stopping::gap_closes(const Point& point, const Evidence& last, const CubicModel& model,
                          Subsolver& subsolver, Verdict& verdict) {
  if (!has_gap_) {
    if (gap_tolerance_ > 0) history_.gap = duality_gap_.of_tangent(point, *penalty_);
    return history_.gap <= allowed();
  }
  if (last.gained > 0 && !(history_.hoped_error <= allowed())) return false;
  const bool second_try = history_.open_gaps > 0;
  const auto gap = duality_gap_.of_newton_step(point, model, subsolver,
                                               {allowed(), last.gained == 0, second_try});
  if (!gap) return false;
  history_.gap = *gap;
  if (*gap <= std::max(allowed(), kUnderflow)) return true;
  history_.gap_at_floor = gap_tolerance_ == 0 && *gap <= kTightestGap * tolerance_.scale();
  if (history_.gap_at_floor) return has_gap_ = false;
  if (last.gained > 0 && history_.expected_error > allowed()) return false;  // it came too soon
  // A sample's rows carry the whole move of the dual point, which makes the gap some times the
  // error. The next step will close such a gap.
  if (last.gained > 0 && *gap <= kNearlyClosed * allowed() &&
      *gap < std::exchange(history_.last_open_gap, *gap) / 2)
    return false;
  ++history_.open_gaps;
  verdict.needs_better_hessian = true;
  return false;
}

// The decrement is at least half the error, even for a power or an exponential tail. But more is
// asked for as long as that is cheap. Where a gap should have closed, the solve goes on trying.
// Elsewhere the step must be short, which no constant in F excuses, and then far shorter still,
// since a valley may flatten beyond the model's sight.
bool Stopping::decrement_is_small(const Evidence& last) {
  if (!estimating() || !(last.decrement + tolerance_.faint_penalty() <= decisive())) return false;
  if (last.by_pairs) return true;
  // A Hessian that is only an upper bound is always too steep, and then futile steps must decide.
  if (last.extended && history_.futile_steps < kStepsToStall) return false;
  // A subsolver that has just given up has met flatter directions than its own test allows for.
  if (history_.solved_models < 2 && last.work < kPatienceForMargin) return false;
  history_.patience_spent += last.work;
  if (last.gained == 0 || history_.gap_at_floor) return true;
  // The curvature of one piece says nothing of the next.
  if (oracle_.traits().piecewise) return history_.futile_steps >= kStepsToSettle;
  if (history_.patience_spent >= kPatienceForShortStep) return true;
  if (has_gap_) return history_.idle_steps >= kStepsToSettle;
  const double aim = aim_for(last);
  const bool settled =
      history_.futile_steps >= kStepsToSettle || history_.patience_spent >= kPatienceForMargin;
  return last.decrement <= aim && (settled || last.predicted <= kMargin * aim);
}

double Stopping::aim_for(const Evidence& last) const {
  return aim(2 * last.predicted / last.length / last.length);
}

// The point fails if first-order steps gain more than the model said, and more than was asked.
bool Stopping::confirm(Point& point, const Evidence& last) {
  double asked = std::min(tolerance_.share_of_scale(),
                          std::max(2 * aim_for(last), kWorstShortfall * last.decrement));
  // An L-BFGS estimate has no other witness, so it is held to its word, down to F's noise.
  const double faintest = std::min(tolerance_.noise(), kMargin * asked);
  asked = std::min(asked, last.by_pairs ? std::max(kWorstShortfall * last.decrement, faintest)
                                        : kMostDisagreement * last.decrement);
  const double vanished = std::min(allowed(), kEpsilon * kEpsilon * tolerance_.progress());
  double enough = last.by_pairs ? asked : std::max(asked, vanished);
  if (!oracle_.traits().has_value) enough = std::min(enough, kMargin * first_order_scale(point));
  const double gain = first_order_.descend(point, *penalty_, enough, last.by_pairs);
  tolerance_.add_progress(gain);
  if (gain > 0) history_.patience_spent = 0;
  if (gain > std::min(asked, enough)) history_.idle_steps = history_.futile_steps = 0;
  return gain == 0;
}

// True if x is so large that the user could not compute F from it to the tolerance.
bool Stopping::lost_in_rounding(const Point& point) {
  return oracle_.margins() != nullptr &&
         !(oracle_.margins()->tangent_rounding(point) <=
           std::max({allowed(), tolerance_.exact_fit(), kHarmlessRounding * tolerance_.scale()}));
}

// True if all that is left of F is lost in the rounding of f(0).
bool Stopping::fits_exactly() const {
  return gap_tolerance_ == 0 && oracle_.dual() != nullptr && penalty_->conjugate() != nullptr &&
         tolerance_.scale() <= tolerance_.exact_fit();
}

bool Stopping::stalled(const Evidence& last) const {
  return history_.futile_steps >= kStepsToStall ||
         (last.gained == 0 && last.exact && history_.idle_steps >= kStepsToSettle);
}

Verdict Stopping::judge(Point& point, const Evidence& last, const CubicModel& model,
                        Subsolver& subsolver) {
  observe(last);
  Verdict verdict{.residual = tolerance_.relative(history_.expected_error)};
  const bool vanished = vanishing(point, last);
  if (escaped(point) || (vanished && falls_for_ever(oracle_, *penalty_, point))) {
    verdict.outcome = Outcome::kUnbounded;
  } else if ((vanished || nears_origin(point)) && oracle_.dual() == nullptr &&
             move_to_origin(oracle_, *penalty_, point)) {
    verdict.moved = true;
  } else if (gap_closes(point, last, model, subsolver, verdict)) {
    verdict = {Outcome::kConverged, true, tolerance_.relative(history_.gap)};
  } else if (decrement_is_small(last)) {
    verdict.refuted = verdict.moved = !confirm(point, last);
    if (!verdict.moved) verdict.outcome = Outcome::kConverged;
  }
  if (verdict.moved) history_.gap = kInfinity;
  if (!verdict.outcome && stalled(last))
    verdict.outcome = fits_exactly() ? Outcome::kConverged : Outcome::kStalled;
  if (verdict.outcome && !verdict.certified && lost_in_rounding(point))
    verdict.outcome = Outcome::kStalled;
  verdict.needs_better_hessian |= last.gained == 0;
  return verdict;
}

}  // namespace proxcubic
