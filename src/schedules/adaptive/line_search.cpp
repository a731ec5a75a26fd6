#include "schedules/adaptive/line_search.hpp"

#include "linalg/vectors.hpp"
#include "penalties/elastic_net.hpp"

namespace proxcubic {

Line::Trial Line::judge(const Point& from, const Step& step, const Penalty& penalty, double noise,
                        Point& to) {
  if (!(step.decrease > 0 && step.decrease < kInfinity)) return {};
  to.x = step.x;
  to.sample = from.sample;
  const double rise_of_h = penalty.change(from.x, to.x);
  const bool by_value = oracle_.traits().has_value && step.decrease > 10 * noise;
  const double ceiling = from.value - rise_of_h + (by_value ? 0 : 100 * noise);
  if (!oracle_.evaluate(to, oracle_.traits().has_value ? ceiling : kInfinity)) {
    return {to.value > ceiling ? from.value - to.value - rise_of_h : -kInfinity};
  }
  const double first = dot_difference(from.gradient, from.x, to.x);
  const double last = dot_difference(to.gradient, from.x, to.x);
  Trial trial{.agreement = step.curvature > 0 ? (last - first) / step.curvature : 1,
              .concave = last - first < -1e-3 * (std::abs(first) + step.decrease)};
  if (by_value) {
    trial.decrease = from.value - to.value - rise_of_h;
    return trial;
  }
  // The trapezoid rule may be off if the model was, and a leap across a kink can look like a
  // parabola. Then the midpoint tells: slopes at right ends bound a convex f.
  trial.decrease = -(first + last) / 2 - rise_of_h;
  const bool as_modelled = last - first <= 1.3 * step.curvature + 0.3 * step.decrease;
  const bool leap = !oracle_.traits().has_value && step.decrease > 10 * largest_checked_;
  if (as_modelled && !leap) return trial;
  spare_.x.resize(to.x.size());
  spare_.sample = from.sample;
  for (std::size_t j = 0; j < to.x.size(); ++j) spare_.x[j] = std::midpoint(from.x[j], to.x[j]);
  if (!oracle_.evaluate(spare_)) return {};
  const double middle = dot_difference(spare_.gradient, from.x, to.x);
  if (!as_modelled || middle > first + 0.75 * (last - first))
    trial.decrease = -(middle + last) / 2 - rise_of_h;
  largest_checked_ = std::max(largest_checked_, trial.decrease);
  return trial;
}

// Twice the step, but not across a kink, so that zeros stay zeros.
void Line::step_beyond(const Point& from, const Point& to, const Penalty& penalty) {
  spare_.sample = to.sample;
  spare_.x.resize(to.x.size());
  const ElasticNet* net = separable(penalty);
  const View before = from.x, after = to.x;
  const Span beyond = spare_.x;
  for (std::size_t j = 0; j < after.size(); ++j) beyond[j] = 2 * after[j] - before[j];
  if (net == nullptr) return penalty.project(beyond);
  if (net->smooth()) return;
  for (Index j = 0; j < std::ssize(after); ++j) {
    if (after[j] == before[j]) continue;
    const Interval piece = net->at(j).piece(after[j]);
    beyond[j] = std::clamp(beyond[j], piece.lower, piece.upper);
  }
}

Line::Extension Line::extend(const Point& from, const Step& step, const Penalty& penalty,
                             double noise, int doublings, Point& to) {
  Extension extension;
  double expected = step.decrease;
  double last_slope = -step.decrease;
  for (int done = 0; done < doublings; ++done) {
    step_beyond(from, to, penalty);
    const double rise_of_h = penalty.change(to.x, spare_.x);
    const double slope = dot_difference(to.gradient, to.x, spare_.x) + rise_of_h;
    // A slope that has faded to nothing, where a kink would have cut it off, has underflowed.
    if (slope == 0 && done > 2 && last_slope > -1e-7 * step.decrease && spare_.x != to.x) break;
    // The first doublings must look well worth a pass. After those, the line is followed to its
    // end.
    const double worthwhile = done == 0 ? 0.55 : done == 1 ? 0.7 : 0;
    if (!(slope < -worthwhile * expected) || !all_finite(spare_.x)) return extension;
    const bool has_value = oracle_.traits().has_value;
    if (!oracle_.evaluate(spare_, has_value ? to.value - rise_of_h + noise : kInfinity)) {
      return extension;
    }
    const double certain = -dot_difference(spare_.gradient, to.x, spare_.x) - rise_of_h;
    const double seen = to.value - spare_.value - rise_of_h;
    if (!(seen > noise) && certain < 0) return extension;
    expected = seen > noise ? seen : certain;
    extension.decrease += expected;
    last_slope = slope;
    std::swap(to, spare_);
  }
  extension.endless = doublings > 2 && runs_off(from.x, to, penalty);
  return extension;
}

double Line::fall_inwards(const Point& from, const Penalty& penalty, double least, Point& to) {
  to.sample = from.sample;
  to.x = from.x;
  for (double& entry : to.x) entry *= 1 - 1e-4;
  penalty.project(to.x);
  if (to.x == from.x || !oracle_.evaluate(to)) return 0;
  const double certain = -dot_difference(to.gradient, from.x, to.x) - penalty.change(from.x, to.x);
  return certain > least ? certain : 0;
}

bool Line::origin_is_no_worse(const Point& point, const Penalty& penalty, Point& origin) {
  origin.sample = point.sample;
  origin.x.assign(point.x.size(), 0.0);
  penalty.project(origin.x);
  const double rise_of_h = penalty.change(point.x, origin.x);
  const double ceiling = oracle_.traits().has_value ? point.value - rise_of_h : kInfinity;
  return origin.x != point.x && oracle_.evaluate(origin, ceiling) &&
         (oracle_.traits().has_value ||
          dot_difference(origin.gradient, point.x, origin.x) + rise_of_h <= 0);
}

bool Line::runs_off(View from, const Point& to, const Penalty& penalty) {
  constexpr double kFar = 1e40;
  spare_.sample = to.sample;
  subtract(to.x, from, spare_.x);
  for (std::size_t j = 0; j < from.size(); ++j) spare_.x[j] = to.x[j] + kFar * spare_.x[j];
  if (!all_finite(spare_.x)) return true;
  const Vector aim = spare_.x;
  penalty.project(spare_.x);
  // Wherever a constraint has cut the ray short, x has in effect stayed.
  for (std::size_t j = 0; j < from.size(); ++j) {
    if (std::abs(spare_.x[j] - aim[j]) > 1e-3 * std::abs(aim[j])) spare_.x[j] = to.x[j];
  }
  return spare_.x != to.x && oracle_.evaluate(spare_) &&
         dot_difference(spare_.gradient, to.x, spare_.x) + penalty.change(to.x, spare_.x) <= 0;
}

}  // namespace proxcubic
