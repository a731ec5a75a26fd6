#include "penalties/elastic_net.hpp"

#include "base/error.hpp"
#include "linalg/vectors.hpp"

namespace proxcubic {

double ScalarPenalty::dual_scale(double slope, double radius) const {
  if (l1 == 0 || !linear_tail()) return 1;
  const double steepest_descent =
      std::max(std::isinf(lower) ? slope : -kInfinity, std::isinf(upper) ? -slope : -kInfinity) +
      radius;
  return steepest_descent > 0 ? std::min(1.0, (1 - kFewRoundings) * l1 / steepest_descent) : 1;
}

double ScalarPenalty::fenchel_gap(double x, double slope, double radius) const {
  if (x == 0 && std::abs(slope) + radius <= l1) return 0;
  const auto gap = [&](double v) {
    const double best = std::abs(v) <= l1 ? std::clamp(0.0, lower, upper) : minimiser(-v, 0);
    if (std::isinf(best)) return l1 == 0 && linear_tail() ? std::abs(v * x) : kInfinity;
    const double slope_bound = std::abs(v) + l1 + l2 * (std::abs(x) + std::abs(best));
    return v * (x - best) + change(best, x) + kFewRoundings * slope_bound * std::abs(x - best);
  };
  return std::max(gap(slope - radius), gap(slope + radius));  // it is convex in the slope
}

ElasticNet::ElasticNet(double l1, double l2) : l1_(l1), l2_(l2) {
  require_non_negative("l1", l1);
  require_non_negative("l2", l2);
}

void ElasticNet::set_factors(View factors) {
  require_non_negative("factors", factors);
  factors_ = Vector(factors.begin(), factors.end());
}

void ElasticNet::set_bounds(View lower, View upper) {
  for (Index j = 0; j < std::max(std::ssize(lower), std::ssize(upper)); ++j) {
    const double low = lower.empty() ? -kInfinity : lower[j];
    const double high = upper.empty() ? kInfinity : upper[j];
    require(low < kInfinity, "lower[", j, "] is ", low, "; it must be a number or -infinity");
    require(high > -kInfinity, "upper[", j, "] is ", high, "; it must be a number or +infinity");
    require(low <= high, "lower[", j, "] = ", low, " is above upper[", j, "] = ", high);
  }
  Vector new_lower(lower.begin(), lower.end());
  upper_ = Vector(upper.begin(), upper.end());
  lower_ = std::move(new_lower);
}

ElasticNet ElasticNet::restricted(Indices coordinates) const {
  ElasticNet result(l1_, l2_);
  result.size_ = std::ssize(coordinates);
  for (const auto array :
       {&ElasticNet::factors_, &ElasticNet::units_, &ElasticNet::lower_, &ElasticNet::upper_})
    result.*array = entries_at(this->*array, coordinates);
  return result;
}

ElasticNet ElasticNet::bound(const Binding& binding) const {
  const auto require_length = [&](const char* name, const Vector& array) {
    require(array.empty() || std::ssize(array) == binding.size, "the penalty has ", array.size(),
            " ", name, " but acts on ", binding.size, " coordinates (intercepts do not count)");
  };
  require_length("factors", factors_);
  require_length("lower bounds", lower_);
  require_length("upper bounds", upper_);
  ElasticNet copy = *this;
  copy.size_ = binding.size;
  copy.l1_ *= binding.scale;
  copy.l2_ *= binding.scale;
  copy.units_.assign(binding.units.begin(), binding.units.end());
  if (!factors_.empty() && std::ranges::count(factors_, factors_[0]) == binding.size) {
    copy.l1_ *= factors_[0];
    copy.l2_ *= factors_[0];
    copy.factors_.clear();
  }
  const auto infinite = [](double limit) { return std::isinf(limit); };
  if (std::ranges::all_of(lower_, infinite)) copy.lower_.clear();
  if (std::ranges::all_of(upper_, infinite)) copy.upper_.clear();
  return copy;
}

std::unique_ptr<Penalty> ElasticNet::bind(const Binding& binding) const {
  return std::make_unique<ElasticNet>(bound(binding));
}

bool ElasticNet::least_at_zero_outside(Indices coordinates) const {
  for (Index j = 0; j < std::max(std::ssize(lower_), std::ssize(upper_)); ++j) {
    const bool excludes_zero =
        (!lower_.empty() && lower_[j] > 0) || (!upper_.empty() && upper_[j] < 0);
    if (excludes_zero && !std::ranges::binary_search(coordinates, j)) return false;
  }
  return true;
}

void ElasticNet::find_active(View x, View gradient, double ratio,
                             std::vector<Index>& active) const {
  constexpr Index kChunk = 32;  // a vectorised test skips the chunks without an active coordinate
  active.clear();
  for (Index first = 0; first < std::ssize(x); first += kChunk) {
    const Index end = std::min<Index>(first + kChunk, std::ssize(x));
    if (uniform() && end <= size_) {
      double found = 0;
#pragma omp simd reduction(+ : found)
      for (Index j = first; j < end; ++j) {
        found += std::abs(x[j]) + (std::abs(gradient[j]) < ratio * l1_ ? 0 : 1);
      }
      if (found == 0) continue;
    }
    for (Index j = first; j < end; ++j) {
      if (x[j] != 0 || !(std::abs(gradient[j]) < ratio * at(j).l1)) active.push_back(j);
    }
  }
}

double ElasticNet::value(View x) const {
  if (uniform()) return simd::norms(l1_, l2_, x.first(size_));
  double sum = 0;
  for (Index j = 0; j < size_; ++j) {
    if (x[j] != 0) sum += at(j).change(0, x[j]);
  }
  return sum;
}

double ElasticNet::change(View from, View to) const {
  if (uniform()) return simd::change_in_norms(l1_, l2_, from.first(size_), to.first(size_));
  double sum = 0;
  for (Index j = 0; j < size_; ++j) {
    if (from[j] != to[j]) sum += at(j).change(from[j], to[j]);
  }
  return sum;
}

void ElasticNet::prox(View v, View weights, Span x) const {
  if (uniform()) {
    const ScalarPenalty h{l1_, l2_};
#pragma omp simd
    for (Index j = 0; j < size_; ++j) x[j] = h.minimiser(weights[j] * v[j], weights[j]);
    project(x);
  } else {
    for (Index j = 0; j < size_; ++j) x[j] = at(j).minimiser(weights[j] * v[j], weights[j]);
  }
  std::ranges::copy(v.subspan(size_), x.begin() + size_);
}

void ElasticNet::project(Span x) const {
  for (Index j = 0; j < std::ssize(lower_); ++j) x[j] = std::max(x[j], lower_[j]);
  for (Index j = 0; j < std::ssize(upper_); ++j) x[j] = std::min(x[j], upper_[j]);
}

FenchelGap ElasticNet::fenchel_gap(View x, View gradient, View radii) const {
  FenchelGap total{.gap = 0};
  for (Index j = 0; j < size_ && l1_ > 0; ++j) {
    total.scale = std::min(total.scale, at(j).dual_scale(gradient[j], radii[j]));
  }
  const Index ridge_count = uniform() && smooth() && std::isnormal(l2_) ? size_ : 0;
  double squares = 0;
#pragma omp simd reduction(+ : squares)
  for (Index j = 0; j < ridge_count; ++j) {
    const double rounding = kFewRoundings * (std::abs(gradient[j]) + l2_ * std::abs(x[j]));
    const double mismatch = std::abs(gradient[j] + l2_ * x[j]) + radii[j] + rounding;
    squares += mismatch / l2_ * mismatch;
  }
  total.gap = squares / 2;
  for (Index j = ridge_count; j < std::ssize(x); ++j) {
    total.gap += at(j).fenchel_gap(x[j], total.scale * gradient[j], total.scale * radii[j]);
  }
  return total;
}

bool ElasticNet::is_level(View x, View gradient) const {
  for (Index j = 0; j < std::ssize(x); ++j) {
    if (gradient[j] != 0 && at(j).flat(x[j], gradient[j])) return false;
  }
  return true;
}

FlatDirections ElasticNet::flat_directions(View x, View gradient) const {
  FlatDirections flat;
  for (Index j = uniform() && l1_ + l2_ > 0 ? size_ : 0; j < std::ssize(x); ++j) {
    if (at(j).flat(x[j], gradient[j])) flat.coordinates.push_back(j);
  }
  return flat;
}

}  // namespace proxcubic
