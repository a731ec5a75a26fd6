#include "linalg/simd.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

#include "linalg/simd_targets.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "linalg/simd.cpp"
#include <hwy/foreach_target.h>
// Highway's headers must follow foreach_target.h.
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace proxcubic::simd::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;
using Tag = hn::ScalableTag<double>;
using Lanes = hn::Vec<Tag>;

double dot(const double* a, const double* b, Index size) {
  const Tag tag;
  const auto lanes = static_cast<Index>(hn::Lanes(tag));
  if (size < lanes) return std::inner_product(a, a + size, b, 0.0);
  const auto term = [&](Index i, Lanes total) HWY_ATTR {
    return hn::MulAdd(hn::LoadU(tag, a + i), hn::LoadU(tag, b + i), total);
  };
  // The last vector overlaps the one before it, with the repeated lanes masked.
  const Index last = size - lanes;
  const Lanes zero = hn::Zero(tag);
  const auto repeated = hn::FirstN(tag, (lanes - size % lanes) % lanes);
  std::array sums{zero, zero, zero, hn::IfThenZeroElse(repeated, term(last, zero))};
  Index i = 0;
  for (; i + 3 * lanes < last; i += 4 * lanes) {
    for (Index k = 0; k < 4; ++k) sums[k] = term(i + k * lanes, sums[k]);
  }
  for (; i < last; i += lanes) sums[0] = term(i, sums[0]);
  return hn::GetLane(
      hn::SumOfLanes(tag, hn::Add(hn::Add(sums[0], sums[1]), hn::Add(sums[2], sums[3]))));
}

void sum_runs(const double* terms, std::span<const std::int32_t> starts, double* sums) {
  const Tag tag;
  const auto lanes = static_cast<Index>(hn::Lanes(tag));
  for (std::size_t k = 0; k + 1 < starts.size(); ++k) {
    Lanes total = hn::Zero(tag);
    Index i = starts[k];
    do {
      for (Index step = 0; step < kRunStride; step += lanes, i += lanes) {
        const auto inside = hn::Lt(hn::Iota(tag, static_cast<double>(step)),
                                   hn::Set(tag, static_cast<double>(starts[k + 1] - i + step)));
        total = hn::Add(total, hn::IfThenElseZero(inside, hn::LoadU(tag, terms + i)));
      }
    } while (i < starts[k + 1]);
    sums[k] = hn::GetLane(hn::SumOfLanes(tag, total));
  }
}

void fill_runs(const double* values, std::span<const std::int32_t> starts, double* filled) {
  const Tag tag;
  const auto lanes = static_cast<Index>(hn::Lanes(tag));
  for (std::size_t k = 0; k + 1 < starts.size(); ++k) {
    const Lanes value = hn::Set(tag, values[k]);
    Index i = starts[k];
    do {
      for (Index step = 0; step < kRunStride; step += lanes, i += lanes)
        hn::StoreU(value, tag, filled + i);
    } while (i < starts[k + 1]);
  }
}

// In several vectors, since an addition takes longer than a load.
template <class Term>
HWY_INLINE double sum_of(View a, const Term& term) {
  constexpr std::size_t kChains = 4 * hn::MaxLanes(Tag());
  double total = 0;
  std::size_t done = 0;
  if (a.size() >= 4 * kChains) {
    std::array<double, kChains> sums{};
    for (; done + kChains <= a.size(); done += kChains) {
#pragma omp simd
      for (std::size_t k = 0; k < kChains; ++k) sums[k] += term(done + k);
    }
    total = std::reduce(sums.begin(), sums.end());
  }
#pragma omp simd reduction(+ : total)
  for (std::size_t i = done; i < a.size(); ++i) total += term(i);
  return total;
}

double sum(View a) {
  return sum_of(a, [=](std::size_t i) { return a[i]; });
}
double largest(View a) {
  double most = -kInfinity;
#pragma omp simd reduction(max : most)
  for (std::size_t i = 0; i < a.size(); ++i) most = a[i] > most ? a[i] : most;
  return most;
}
double sum_times_zero(View a) {
  return sum_of(a, [=](std::size_t i) { return 0 * a[i]; });
}
double weighted_square(View a, View weights) {
  return sum_of(a, [=](std::size_t i) { return a[i] * weights[i] * a[i]; });
}
double inversely_weighted_square(View a, View weights) {
  return sum_of(a, [=](std::size_t i) { return a[i] / weights[i] * a[i]; });
}
double weighted_square_difference(View a, View b, View weights) {
  return sum_of(a, [=](std::size_t i) { return (a[i] - b[i]) * weights[i] * (a[i] - b[i]); });
}
double dot_difference(View gradient, View from, View to) {
  return sum_of(gradient, [=](std::size_t i) { return gradient[i] * (to[i] - from[i]); });
}
double norms(double l1, double l2, View x) {
  return sum_of(x, [=](std::size_t i) { return l1 * std::abs(x[i]) + l2 * x[i] * x[i] / 2; });
}
double change_in_norms(double l1, double l2, View from, View to) {
  return sum_of(from, [=](std::size_t i) {
    return l1 * (std::abs(to[i]) - std::abs(from[i])) +
           l2 * (to[i] - from[i]) * (to[i] + from[i]) / 2;
  });
}

double centred_dot(View x, const double* p, const double* y, const double* means) {
  return sum_of(x, [=](std::size_t i) { return x[i] * p[i] * (y[i] - means[i]); });
}
void add_with_mean(double scale, View x, const double* p, double* y, double* means) {
#pragma omp simd
  for (std::size_t i = 0; i < x.size(); ++i) {
    y[i] += scale * x[i];
    means[i] += scale * x[i] * p[i];
  }
}

// The series is t^2/2 + |t|^3/6 + t^4/12 + ... at most, for a change of t times the curvature.
double take_divergences(View curvatures, bool of_squares, Span changes) {
  const double largest_ratio = of_squares ? std::numeric_limits<double>::max() : 0.25;
  const double of_tail = of_squares ? 0 : 0.2;
  return sum_of(changes, [=](std::size_t i) {
    const double change = changes[i], t = change / curvatures[i];
    const bool small = std::abs(t) <= largest_ratio;
    changes[i] = small ? 0 : change;
    return small ? change * t * (0.5 + of_tail * std::abs(t)) : 0;
  });
}

void add_scaled(double scale, const double* x, double* y, Index size) {
#pragma omp simd
  for (Index i = 0; i < size; ++i) y[i] += scale * x[i];
}

}  // namespace proxcubic::simd::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace proxcubic::simd {

HWY_EXPORT(dot);
HWY_EXPORT(sum_runs);
HWY_EXPORT(fill_runs);
HWY_EXPORT(sum);
HWY_EXPORT(largest);
HWY_EXPORT(add_scaled);
HWY_EXPORT(sum_times_zero);
HWY_EXPORT(weighted_square);
HWY_EXPORT(inversely_weighted_square);
HWY_EXPORT(weighted_square_difference);
HWY_EXPORT(dot_difference);
HWY_EXPORT(norms);
HWY_EXPORT(change_in_norms);
HWY_EXPORT(take_divergences);
HWY_EXPORT(centred_dot);
HWY_EXPORT(add_with_mean);

double dot(View a, View b) { return HWY_DYNAMIC_DISPATCH(dot)(a.data(), b.data(), std::ssize(a)); }
void sum_runs(View terms, std::span<const std::int32_t> starts, Span sums) {
  HWY_DYNAMIC_DISPATCH(sum_runs)(terms.data(), starts, sums.data());
}
void fill_runs(View values, std::span<const std::int32_t> starts, Span filled) {
  HWY_DYNAMIC_DISPATCH(fill_runs)(values.data(), starts, filled.data());
}
double sum(View a) { return HWY_DYNAMIC_DISPATCH(sum)(a); }
double largest(View a) { return HWY_DYNAMIC_DISPATCH(largest)(a); }
double sum_times_zero(View a) { return HWY_DYNAMIC_DISPATCH(sum_times_zero)(a); }
void add_scaled(double scale, View x, Span y) {
  HWY_DYNAMIC_DISPATCH(add_scaled)(scale, x.data(), y.data(), std::ssize(x));
}
double weighted_square(View a, View weights) {
  return HWY_DYNAMIC_DISPATCH(weighted_square)(a, weights);
}
double inversely_weighted_square(View a, View weights) {
  return HWY_DYNAMIC_DISPATCH(inversely_weighted_square)(a, weights);
}
double weighted_square_difference(View a, View b, View weights) {
  return HWY_DYNAMIC_DISPATCH(weighted_square_difference)(a, b, weights);
}
double dot_difference(View gradient, View from, View to) {
  return HWY_DYNAMIC_DISPATCH(dot_difference)(gradient, from, to);
}
double norms(double l1, double l2, View x) { return HWY_DYNAMIC_DISPATCH(norms)(l1, l2, x); }
double change_in_norms(double l1, double l2, View from, View to) {
  return HWY_DYNAMIC_DISPATCH(change_in_norms)(l1, l2, from, to);
}
double take_divergences(View curvatures, bool of_squares, Span changes) {
  return HWY_DYNAMIC_DISPATCH(take_divergences)(curvatures, of_squares, changes);
}
double centred_dot(View x, const double* p, const double* y, const double* means) {
  return HWY_DYNAMIC_DISPATCH(centred_dot)(x, p, y, means);
}
void add_with_mean(double scale, View x, const double* p, double* y, double* means) {
  HWY_DYNAMIC_DISPATCH(add_with_mean)(scale, x, p, y, means);
}

}  // namespace proxcubic::simd
#endif
