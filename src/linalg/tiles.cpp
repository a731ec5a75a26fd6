#include "linalg/tiles.hpp"

#include <algorithm>
#include <array>

#include "linalg/for_groups.hpp"
#include "linalg/simd_targets.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "linalg/tiles.cpp"
#include <hwy/foreach_target.h>
// Highway's headers must follow foreach_target.h.
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace proxcubic::simd::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;
using Tag = hn::ScalableTag<double>;
using Lanes = hn::Vec<Tag>;

// NOLINTBEGIN(*-avoid-c-arrays): see dense_lines.hpp

template <Index kCount>
HWY_NOINLINE void some_dots(View x, const AlignedVectors& vectors, Index first, Span out) {
  const Tag tag;
  const std::size_t lanes = hn::Lanes(tag), whole = x.size() - x.size() % lanes;
  Lanes sums[kCount];
  for (Lanes& sum : sums) sum = hn::Zero(tag);
  for (std::size_t i = 0; i < whole; i += lanes) {
    const Lanes factor = hn::LoadU(tag, &x[i]);
    for (Index k = 0; k < kCount; ++k)
      sums[k] = hn::MulAdd(hn::Load(tag, &vectors.vector(first + k)[i]), factor, sums[k]);
  }
  for (Index k = 0; k < kCount; ++k) {
    double sum = hn::GetLane(hn::SumOfLanes(tag, sums[k]));
    for (std::size_t i = whole; i < x.size(); ++i) sum += x[i] * vectors.vector(first + k)[i];
    out[first + k] = sum;
  }
}

template <Index kCount>
HWY_NOINLINE void add_some_multiples(View scales, View x, AlignedVectors& vectors, Index first) {
  const Tag tag;
  const std::size_t lanes = hn::Lanes(tag), whole = x.size() - x.size() % lanes;
  Lanes factors[kCount];
  double* sums[kCount];
  for (Index k = 0; k < kCount; ++k) {
    factors[k] = hn::Set(tag, scales[first + k]);
    sums[k] = vectors.vector(first + k).data();
    for (std::size_t i = whole; i < x.size(); ++i) sums[k][i] += scales[first + k] * x[i];
  }
  for (std::size_t i = 0; i < whole; i += lanes) {
    const Lanes entries = hn::LoadU(tag, &x[i]);
    for (Index k = 0; k < kCount; ++k)
      hn::Store(hn::MulAdd(entries, factors[k], hn::Load(tag, sums[k] + i)), tag, sums[k] + i);
  }
}

constexpr Index kVectorsAtOnce = 6;
void dots(View x, const AlignedVectors& vectors, Span out) {
  for_groups<kVectorsAtOnce>(0, std::ssize(out), [&](Index first, auto count) {
    some_dots<count()>(x, vectors, first, out);
  });
}
void add_multiples(View scales, View x, AlignedVectors& vectors) {
  for_groups<kVectorsAtOnce>(0, std::ssize(scales), [&](Index first, auto count) {
    add_some_multiples<count()>(scales, x, vectors, first);
  });
}

// Tiles of four columns and two vectors, which overlap at the ends and so are first kept apart.
void add_small_gram(Index order, Index count, const double* panel, double* gram) {
  const Tag tag;
  constexpr auto kLanes = static_cast<Index>(hn::MaxLanes(Tag()));
  for (Index left = 0; left < order; left += 4) {
    const Index j = std::min(left, order - 4);
    for (Index top = left; top < order; top += 2 * kLanes) {
      const std::array starts{std::min(top, order - kLanes),
                              std::min(top + kLanes, order - kLanes)};
      Lanes sums[8];
      for (Lanes& sum : sums) sum = hn::Zero(tag);
      for (const double* row = panel; row < panel + count * order; row += order) {
        const Lanes first = hn::LoadU(tag, row + starts[0]),
                    second = hn::LoadU(tag, row + starts[1]);
        for (Index c = 0; c < 4; ++c) {
          const Lanes factor = hn::Set(tag, row[j + c]);
          sums[2 * c] = hn::MulAdd(first, factor, sums[2 * c]);
          sums[2 * c + 1] = hn::MulAdd(second, factor, sums[2 * c + 1]);
        }
      }
      std::array<double, 8 * kLanes> tile;
      for (Index k = 0; k < 8; ++k) hn::StoreU(sums[k], tag, &tile[k * kLanes]);
      for (Index c = left - j; c < 4; ++c) {
        for (Index i = top; i < std::min(order, top + 2 * kLanes); ++i) {
          const Index half = i < top + kLanes ? 0 : 1;
          gram[(j + c) * order + i] += tile[(2 * c + half) * kLanes + i - starts[half]];
        }
      }
    }
  }
}

// NOLINTEND(*-avoid-c-arrays)

}  // namespace proxcubic::simd::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace proxcubic::simd {

HWY_EXPORT(add_small_gram);
HWY_EXPORT(dots);
HWY_EXPORT(add_multiples);

void add_small_gram(Index order, Index count, const double* panel, double* gram) {
  HWY_DYNAMIC_DISPATCH(add_small_gram)(order, count, panel, gram);
}
AlignedVectors::AlignedVectors(Index count, Index length)
    : length_(length),
      pitch_((length + 7) / 8 * 8),
      entries_(std::make_unique<Vector>(count * pitch_ + 8)) {
  void* start = entries_->data();
  std::size_t room = entries_->size() * sizeof(double);
  first_ = static_cast<double*>(std::align(64, 0, start, room));
}
void dots(View x, const AlignedVectors& vectors, Span out) {
  HWY_DYNAMIC_DISPATCH(dots)(x, vectors, out);
}
void add_multiples(View scales, View x, AlignedVectors& vectors) {
  HWY_DYNAMIC_DISPATCH(add_multiples)(scales, x, vectors);
}

}  // namespace proxcubic::simd
#endif
