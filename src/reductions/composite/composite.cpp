#include "reductions/composite/composite.hpp"

#include <utility>

#include "linalg/vectors.hpp"
#include "problems/tilted_oracle.hpp"
#include "schedules/adaptive/adaptive_schedule.hpp"
#include "stopping/tolerance.hpp"

namespace proxcubic {
namespace {

constexpr double kLeastViolation = 1e-11;  // that the rounding of a long row allows

// As in Tolerance: F may be mostly a constant, and x . H x stands in for an F that is not known.
constexpr double kShareOfConstant = 1e-9;
constexpr double kShareOfCurvature = 1e-4;
constexpr double kDigitsOfSum = 64 * kEpsilon;
constexpr double kClearOfRounding = 1e3;  // an F this far above its rounding error is not zero

}  // namespace

Composite::Composite(Oracle& f, const Settings& settings, MappedTerms terms)
    : y(terms.rows()),
      f_(f),
      settings_(settings),
      terms_(std::move(terms)),
      random_(settings.seed) {}

void Composite::start(View x, const Penalty& plain, Monitor& monitor) {
  plain_ = &plain;
  monitor_ = &monitor;
  current.point.x.assign(x.begin(), x.end());
  if (!evaluate(current) && f_.margins() != nullptr) {  // far out, a loss may overflow
    std::ranges::fill(current.point.x, 0.0);
    plain.project(current.point.x);
    evaluate(current);
  }
  if (!all_finite(current.point.gradient) || std::isinf(current.point.value) ||
      (f_.traits().has_value && std::isnan(current.point.value)))
    f_.reject(current.point);
  first_objective_ = current.objective();
  keep();
  metric_.emplace(f_, random_).set_penalty(plain, false);
  measure_curvatures();
  first_scale_ = std::abs(first_objective_) + simd::weighted_square(x, metric()) + typical_change_;
}

void Composite::update_metric() {
  InexactHessian hessian(f_, random_);
  do {
    hessian.renew(current.point, metric());
  } while (metric_->update(current.point, hessian));
}

// The larger of x's length and the typical distance to a row's limit or kink, in the metric.
double Composite::typical_length() const {
  Vector distances;
  for (const MappedTerms::Part& part : terms_.parts()) {
    for (Index k = 0, i = part.first; k < part.size; ++k, ++i) {
      const auto [lower, upper] = part.is_box ? part.g->bounds(k) : Interval{0, 0};
      const double z = current.terms.z[i];
      const double distance =
          std::min(std::abs(z - lower), std::abs(z - upper)) * std::sqrt(row_curvatures_[i]);
      if (std::isnormal(distance)) distances.push_back(distance);
    }
  }
  const auto middle = distances.begin() + std::ssize(distances) / 2;
  std::ranges::nth_element(distances, middle);
  return std::max(norm(current.point.x, metric()), distances.empty() ? 0 : *middle);
}

// Where f is nearly linear, its curvature would let x go far beyond any length that the problem
// shows. Returns the factor by which the metric must grow to prevent that. row_curvatures_ has the
// metric's own.
double Composite::least_stiffness() const {
  constexpr double kLongestStep = 10;  // in such lengths
  const double stiffness =
      dual_norm(current.point.gradient, metric()) / (kLongestStep * typical_length());
  return stiffness > 1 && stiffness < kInfinity ? stiffness : 1;
}

double Composite::measure_curvatures() {
  update_metric();
  const Vector last = std::exchange(row_curvatures_, Vector(terms_.rows()));
  double least = kInfinity;
  for (Index i = 0; i < terms_.rows(); ++i) {
    double compliance = 0;
    for (const auto& [j, value] : terms_.map().row(i)) compliance += value / metric()[j] * value;
    row_curvatures_[i] = 1 / compliance;
    if (std::isnormal(row_curvatures_[i])) least = std::min(least, row_curvatures_[i]);
  }
  for (double& curvature : row_curvatures_) {
    if (!std::isnormal(curvature)) curvature = least < kInfinity ? least : 1;
  }
  typical_change_ = typical_length() * dual_norm(current.point.gradient, metric());
  const double stiffness = least_stiffness();
  for (double& curvature : row_curvatures_) curvature *= stiffness;
  terms_.conform(row_curvatures_);
  double change = 1;
  for (std::size_t i = 0; i < last.size(); ++i)
    change = std::max({change, last[i] / row_curvatures_[i], row_curvatures_[i] / last[i]});
  return change;
}

bool Composite::evaluate(CompositePoint& candidate) {
  candidate.point.sample = f_.all();
  terms_.assess(candidate.point.x, candidate.terms);
  candidate.penalty = plain_->value(candidate.point.x) + candidate.terms.value;
  return f_.evaluate(candidate.point) && std::isfinite(candidate.penalty);
}

void Composite::keep() {
  monitor_->keep(current.point);
  monitor_->figures().objective = current.objective();
  monitor_->figures().violation = current.terms.violation;
}

double Composite::allowed_violation() const {
  return std::max(settings_.tolerance, kLeastViolation);
}

double Composite::allowed_error(double objective, View x, double size) const {
  if (settings_.gap_tolerance > 0) return settings_.gap_tolerance;
  if (const Dual* dual = f_.dual()) {
    const double at_zero = std::abs(f_.margins()->value_at_zero() - dual->least_value());
    const double scale = excess_scale(objective, dual->least_value());
    const double exact_fit = dual->attains_least() ? kDigitsOfSum * at_zero : 0;
    return scale > exact_fit ? std::max(settings_.tolerance, kDigitsOfSum) * scale : exact_fit;
  }
  const double first_order = first_order_scale(current.point.gradient, x);
  if (!f_.traits().has_value)
    return settings_.tolerance * (kShareOfCurvature * size + first_order + current.penalty);
  // Where F* = 0 no relative error is small, and F is resolved to the last digits of its terms.
  const double progress = std::abs(objective - first_objective_), magnitude = std::abs(objective);
  const double scale = std::clamp(size + first_order + progress + std::abs(current.penalty),
                                  kShareOfConstant * magnitude, magnitude);
  double rounding = kDigitsOfSum * (first_order + std::min(size, progress) + kDigitsOfSum * size) +
                    kEpsilon * kEpsilon * progress;
  // But an x that has drifted far along a flat direction must not excuse a large error.
  rounding = std::min(rounding, kShareOfConstant * (first_scale_ + progress));
  if (magnitude > kClearOfRounding * rounding)
    rounding = std::min(rounding, kShareOfConstant * magnitude);
  return std::max(settings_.tolerance * scale, rounding);
}

Envelope Composite::settle_multipliers() {
  Envelope envelope;
  terms_.envelope(current.terms.z, y, row_curvatures_, envelope);
  y = envelope.slope;
  return envelope;
}

bool Composite::has_gap() const {
  const auto built_in = [](const MappedTerms::Part& part) {
    return part.g->conjugate() != nullptr;
  };
  return f_.dual() != nullptr && plain_->conjugate() != nullptr &&
         std::ranges::all_of(terms_.parts(), built_in);
}

double Composite::duality_gap() {
  if (!has_gap()) return kInfinity;
  const Envelope at = settle_multipliers();
  const View x = current.point.x, z = current.terms.z;
  const SparseMatrix& map = terms_.map();
  Tilt tilt{.value = current.terms.value,
            .minorant = at.value_at_s + dot_difference(y, at.s, z),
            .margin = current.terms.worth_of_excess(y),
            .gradient = Vector(x.size()),
            .radii = Vector(x.size())};
  // Only a separable term's multipliers are subgradients to their last digit.
  const double rounding = kFewRoundings * std::sqrt(1.0 + static_cast<double>(terms_.rows()));
  Vector radii(y.size());
  for (const MappedTerms::Part& part : terms_.parts()) {
    for (Index i = part.first; i < part.first + part.size; ++i) {
      const double of_prox = part.g->separable() ? 0 : row_curvatures_[i] * at.argument[i];
      radii[i] = rounding * (std::abs(y[i]) + std::abs(of_prox));
      tilt.margin += radii[i] * (map.row_times_absolute(i, x) + std::abs(terms_.shift()[i]));
    }
  }
  map.add_transposed(y, tilt.gradient);
  map.add_transposed_absolute(radii, tilt.radii);
  TiltedOracle tilted(f_, current.point, std::move(tilt));
  return duality_gap_at(tilted.tilted_point(), *plain_, settings_, tilted);
}

bool Composite::accept(double estimate, double allowed, bool trusts_estimate) {
  const double gap = duality_gap();
  Figures& figures = monitor_->figures();
  figures.duality_gap = gap;
  figures.certified = gap <= allowed ? 1 : 0;
  const double error = gap <= allowed ? gap : estimate;
  figures.residual = error > 0 ? std::min(1.0, settings_.tolerance * error / allowed) : 0;
  // Where x has drifted far along a flat direction, F has too few digits to show its error.
  const double rounding = kEpsilon * first_order_scale(current.point.gradient, current.point.x);
  return gap <= allowed || (trusts_estimate && settings_.gap_tolerance == 0 && rounding <= allowed);
}

}  // namespace proxcubic
