#include "linalg/exponentials.hpp"

#include <algorithm>
#include <array>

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

HWY_INLINE Lanes exp_lanes(Lanes x) {
  const Tag tag;
  const Lanes highest = hn::Set(tag, 706.0);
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

}  // namespace proxcubic::simd::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace proxcubic::simd {

HWY_EXPORT(exp);
HWY_EXPORT(log1p);
HWY_EXPORT(softplus);

void exp(View x, Span out) { HWY_DYNAMIC_DISPATCH(exp)(x.data(), out.data(), std::ssize(x)); }
void log1p(View x, Span out) { HWY_DYNAMIC_DISPATCH(log1p)(x.data(), out.data(), std::ssize(x)); }
void softplus(View x, Span values, Span slopes, Span curvatures, View flips) {
  HWY_DYNAMIC_DISPATCH(softplus)(x, flips, {values.data(), slopes.data(), curvatures.data()});
}

}  // namespace proxcubic::simd
#endif
