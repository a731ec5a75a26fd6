#include "linalg/exponentials.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "base/limits.hpp"
#include "linalg/simd_targets.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "linalg/exponentials.cpp"
#include <hwy/foreach_target.h>
// Highway's headers must follow foreach_target.h.
#include <hwy/contrib/math/math-inl.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace proxcubic::simd::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;
using Tag = hn::ScalableTag<double>;
using Lanes = hn::Vec<Tag>;

constexpr double kLargestExponent = 706;

HWY_INLINE Lanes exp_lanes(Lanes x) {
  const Tag tag;
  const Lanes highest = hn::Set(tag, kLargestExponent);
  const Lanes result = hn::Exp(tag, hn::Max(x, hn::Set(tag, -2000.0)));
  // Adding infinity keeps a NaN a NaN.
  return hn::IfThenElse(hn::Le(x, highest), result, hn::Add(x, hn::Set(tag, kInfinity)));
}

HWY_INLINE Lanes log1p_lanes(Lanes x) { return hn::Log1p(Tag(), x); }

template <Lanes function(Lanes)>
HWY_INLINE void transform(const double* x, double* out, Index size) {
  const Tag tag;
  const auto lanes = static_cast<Index>(hn::Lanes(tag));
  Index i = 0;
  for (; i + lanes <= size; i += lanes) hn::StoreU(function(hn::LoadU(tag, x + i)), tag, out + i);
  if (i == size) return;
  std::array<double, hn::MaxLanes(Tag())> rest{};
  std::copy(x + i, x + size, rest.begin());
  hn::StoreU(function(hn::LoadU(tag, rest.data())), tag, rest.data());
  std::copy_n(rest.begin(), size - i, out + i);
}

void exp(const double* x, double* out, Index size) { transform<exp_lanes>(x, out, size); }
void log1p(const double* x, double* out, Index size) { transform<log1p_lanes>(x, out, size); }

// log(1 + t) for t in [0, 1], given s = t / (2 + t): twice the series of artanh(s).
HWY_INLINE Lanes log1p_by_series(Lanes s) {
  const Tag tag;
  constexpr int kPairsOfTerms = 8;
  const Lanes square = hn::Mul(s, s), fourth = hn::Mul(square, square);
  Lanes first = hn::Zero(tag), second = first;  // of each pair
#pragma GCC unroll 8
  for (int k = kPairsOfTerms - 1; k >= 0; --k) {
    first = hn::MulAdd(first, fourth, hn::Set(tag, 2.0 / (4 * k + 1)));
    second = hn::MulAdd(second, fourth, hn::Set(tag, 2.0 / (4 * k + 3)));
  }
  return hn::Mul(s, hn::MulAdd(square, second, first));
}

// Everything follows from exp(-|x|), which cannot overflow.
void softplus(View x, View flips, const std::array<double*, 3>& out) {
  const Tag tag;
  constexpr std::size_t kLanes = hn::MaxLanes(Tag());
  if (const std::size_t rest = x.size() % kLanes; rest > 0) {
    const std::size_t whole = x.size() - rest;
    std::array<std::array<double, kLanes>, 5> padded{};
    std::ranges::copy(x.last(rest), padded[3].begin());
    if (!flips.empty()) std::ranges::copy(flips.subspan(whole, rest), padded[4].begin());
    softplus(padded[3], flips.empty() ? flips : padded[4],
             {padded[0].data(), padded[1].data(), padded[2].data()});
    for (std::size_t k = 0; k < 3; ++k) std::copy_n(padded[k].begin(), rest, out[k] + whole);
    x = x.first(whole);
  }
  const auto [values, slopes, curvatures] = out;
  const Lanes zero = hn::Zero(tag), one = hn::Set(tag, 1.0), two = hn::Set(tag, 2.0);
  for (std::size_t i = 0; i < x.size(); i += kLanes)
    hn::StoreU(exp_lanes(hn::Neg(hn::Abs(hn::LoadU(tag, &x[i])))), tag, curvatures + i);
  for (std::size_t i = 0; i < x.size(); i += kLanes) {
    const auto flipped = hn::Gt(flips.empty() ? zero : hn::LoadU(tag, &flips[i]), zero);
    const Lanes sign = hn::IfThenElse(flipped, hn::Neg(one), one);
    const Lanes t = hn::Mul(sign, hn::LoadU(tag, &x[i])), tail = hn::LoadU(tag, curvatures + i);
    const Lanes larger = hn::Div(one, hn::Add(one, tail)), smaller = hn::Mul(tail, larger);
    const Lanes logarithm = log1p_by_series(hn::Div(tail, hn::Add(two, tail)));
    const auto negative = hn::Lt(t, zero);
    hn::StoreU(hn::Add(logarithm, hn::IfThenZeroElse(negative, t)), tag, values + i);
    hn::StoreU(hn::Mul(sign, hn::IfThenElse(negative, smaller, larger)), tag, slopes + i);
    hn::StoreU(hn::Mul(smaller, larger), tag, curvatures + i);
  }
}

using ClassTag = hn::CappedTag<double, kSoftmaxLanes>;
constexpr std::size_t kClassLanes = hn::MaxLanes(ClassTag());

HWY_INLINE hn::Vec<ClassTag> at(View vector, std::size_t k) {
  return hn::LoadU(ClassTag(), vector.data() + k);
}

// Writes p and the equation's residual at z, and returns that one's squared length.
double softmax_residual(const SoftmaxProx& row, View z, Span p, Span residual) {
  const ClassTag tag;
  auto largest = at(z, 0), sum = hn::Zero(tag), squares = sum;
  for (std::size_t k = kClassLanes; k < z.size(); k += kClassLanes)
    largest = hn::Max(largest, at(z, k));
  largest = hn::MaxOfLanes(tag, largest);
  for (std::size_t k = 0; k < z.size(); k += kClassLanes) {
    const auto power = hn::Exp(tag, hn::Max(hn::Sub(at(z, k), largest), hn::Set(tag, -2000.0)));
    hn::StoreU(power, tag, &p[k]);
    sum = hn::Add(sum, power);
  }
  const auto normaliser = hn::Div(hn::Set(tag, 1.0), hn::SumOfLanes(tag, sum));
  for (std::size_t k = 0; k < z.size(); k += kClassLanes) {
    const auto own = hn::Mul(at(p, k), normaliser);
    const auto left = hn::MulAdd(at(row.stiffness, k), hn::Sub(own, at(row.last_p, k)),
                                 hn::Sub(at(z, k), at(row.margins, k)));
    hn::StoreU(own, tag, &p[k]);
    hn::StoreU(left, tag, &residual[k]);
    squares = hn::MulAdd(left, left, squares);
  }
  return hn::GetLane(hn::SumOfLanes(tag, squares));
}

// The Jacobian I + stiffness (diag(p) - p p') is diagonal but for a term of rank one. Overwrites p.
void softmax_newton_step(View stiffness, Span p, View residual, Span step) {
  const ClassTag tag;
  const auto one = hn::Set(tag, 1.0);
  auto weighted = hn::Zero(tag), weights = weighted;
  for (std::size_t k = 0; k < p.size(); k += kClassLanes) {
    const auto inverse = hn::Div(one, hn::MulAdd(at(stiffness, k), at(p, k), one));
    const auto weight = hn::Mul(at(p, k), inverse);
    weighted = hn::MulAdd(weight, at(residual, k), weighted);
    weights = hn::Add(weights, weight);
    hn::StoreU(hn::Mul(at(residual, k), inverse), tag, &step[k]);
    hn::StoreU(hn::Mul(at(stiffness, k), weight), tag, &p[k]);
  }
  const auto mean = hn::Div(hn::SumOfLanes(tag, weighted), hn::SumOfLanes(tag, weights));
  for (std::size_t k = 0; k < p.size(); k += kClassLanes)
    hn::StoreU(hn::NegMulSub(at(p, k), mean, at(step, k)), tag, &step[k]);
}

// Newton's method, with steps that are halved until the residual is shorter.
void softmax_prox(const SoftmaxProx& row, Span z, Span p, Span space) {
  constexpr double kShareLeft = 0.05, kLongestLeft = 0.1, kRounding = 1e-20;  // all squared
  const ClassTag tag;
  const Span residual = space.first(z.size()), step = space.last(z.size());
  const View start = row.last_z.empty() ? row.margins : row.last_z;
  auto squares = hn::Zero(tag);
  for (std::size_t k = 0; k < z.size(); k += kClassLanes) {
    const auto left = hn::Sub(at(start, k), at(row.margins, k));
    hn::StoreU(at(start, k), tag, &z[k]);
    hn::StoreU(at(row.last_p, k), tag, &p[k]);
    hn::StoreU(left, tag, &residual[k]);
    squares = hn::MulAdd(left, left, squares);
  }
  double least = row.last_z.empty() ? softmax_residual(row, z, p, residual)
                                    : hn::GetLane(hn::SumOfLanes(tag, squares));
  const double enough = std::clamp(kShareLeft * least, kRounding, kLongestLeft);
  double multiple = 1;
  for (int trial = 0; trial < kMostAttempts; ++trial) {
    if (multiple == 1) softmax_newton_step(row.stiffness, p, residual, step);
    for (std::size_t k = 0; k < z.size(); k += kClassLanes)
      hn::StoreU(hn::MulAdd(at(step, k), hn::Set(tag, multiple), at(z, k)), tag, &z[k]);
    const double square = softmax_residual(row, z, p, residual);
    if (!(square > enough)) return;
    multiple = square < least ? 1 : -std::abs(multiple) / 2;
    least = std::min(least, square);
  }
}

}  // namespace proxcubic::simd::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace proxcubic::simd {

HWY_EXPORT(exp);
HWY_EXPORT(log1p);
HWY_EXPORT(softplus);
HWY_EXPORT(softmax_prox);

// Dual ascent waits for one number at a time, which the C library gives several times sooner.
void exp(View x, Span out) {
  if (x.size() != 1 || x[0] > HWY_NAMESPACE::kLargestExponent)
    return HWY_DYNAMIC_DISPATCH(exp)(x.data(), out.data(), std::ssize(x));
  out[0] = std::exp(x[0]);
}
void log1p(View x, Span out) { HWY_DYNAMIC_DISPATCH(log1p)(x.data(), out.data(), std::ssize(x)); }
void softplus(View x, Span values, Span slopes, Span curvatures, View flips) {
  if (x.size() != 1)
    return HWY_DYNAMIC_DISPATCH(softplus)(x, flips,
                                          {values.data(), slopes.data(), curvatures.data()});
  const double sign = !flips.empty() && flips[0] > 0 ? -1 : 1, t = sign * x[0];
  const double tail = std::exp(-std::abs(t)), larger = 1 / (1 + tail), smaller = tail * larger;
  values[0] = std::log1p(tail) + (t < 0 ? 0 : t);
  slopes[0] = sign * (t < 0 ? smaller : larger);
  curvatures[0] = smaller * larger;
}
void softmax_prox(const SoftmaxProx& row, Span z, Span p, Span space) {
  HWY_DYNAMIC_DISPATCH(softmax_prox)(row, z, p, space);
}

}  // namespace proxcubic::simd
#endif
