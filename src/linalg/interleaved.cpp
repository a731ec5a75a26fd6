#include "linalg/interleaved.hpp"

#include "linalg/for_groups.hpp"
#include "linalg/simd_targets.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "linalg/interleaved.cpp"
#include <hwy/foreach_target.h>
// Highway's headers must follow foreach_target.h.
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace proxcubic::simd::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

// NOLINTBEGIN(*-avoid-c-arrays): see dense_lines.hpp

// A tile is kCount SIMD vectors of each column's entries, of which the last starts at `last`.
template <Index kCount, class Tag>
HWY_NOINLINE void dots_of_tile(Tag tag, const WideLine line, const double* vectors, Index pitch,
                               Index last, double* dots) {
  constexpr auto kLanes = static_cast<Index>(hn::MaxLanes(Tag()));
  hn::Vec<Tag> sums[kCount];
  for (auto& sum : sums) sum = hn::Zero(tag);
  for (Index e = 0; e < line.size; ++e) {
    const double* column = vectors + line.indices[e] * pitch;
    const auto entry = hn::Set(tag, line.values[e]);
    for (Index v = 0; v < kCount; ++v) {
      const Index start = v + 1 < kCount ? v * kLanes : last;
      sums[v] = hn::MulAdd(entry, hn::LoadU(tag, column + start), sums[v]);
    }
  }
  for (Index v = 0; v < kCount; ++v)
    hn::StoreU(sums[v], tag, dots + (v + 1 < kCount ? v * kLanes : last));
}

// All loads precede the stores, so lanes that overlap get the same sum twice.
template <Index kCount, class Tag>
HWY_NOINLINE void add_to_tile(Tag tag, const WideLine line, const double* scales, Index pitch,
                              Index last, double* vectors) {
  constexpr auto kLanes = static_cast<Index>(hn::MaxLanes(Tag()));
  const auto start = [last](Index v) { return v + 1 < kCount ? v * kLanes : last; };
  hn::Vec<Tag> factors[kCount], sums[kCount];
  for (Index v = 0; v < kCount; ++v) factors[v] = hn::LoadU(tag, scales + start(v));
  for (Index e = 0; e < line.size; ++e) {
    double* column = vectors + line.indices[e] * pitch;
    const auto entry = hn::Set(tag, line.values[e]);
    for (Index v = 0; v < kCount; ++v)
      sums[v] = hn::MulAdd(entry, factors[v], hn::LoadU(tag, column + start(v)));
    for (Index v = 0; v < kCount; ++v) hn::StoreU(sums[v], tag, column + start(v));
  }
}

// NOLINTEND(*-avoid-c-arrays)

// Calls tile(tag, count, first, last) for tiles that cover a width. Only the last two SIMD vectors
// may overlap, and they are in the same tile.
template <std::size_t kMostLanes, class Tile>
HWY_INLINE void in_tiles(Index width, const Tile& tile) {
  constexpr Index kVectorsOfTile = 6;
  using Tag = hn::CappedTag<double, kMostLanes>;
  constexpr auto kLanes = static_cast<Index>(hn::MaxLanes(Tag()));
  if constexpr (kMostLanes > 1) {
    if (width < kLanes) return in_tiles<kMostLanes / 2>(width, tile);
  }
  // The tiles are counted from the end, so that any short one is the first.
  const Index vectors = (width + kLanes - 1) / kLanes;
  for_groups<(kMostLanes < 4 ? 2 : kVectorsOfTile)>(0, vectors, [&](Index after, auto count) {
    const Index first = (vectors - after - count()) * kLanes;
    tile(Tag(), count, first, std::min((count() - 1) * kLanes, width - kLanes - first));
  });
}

void interleaved_dots(const WideLine& line, const double* vectors, Span dots) {
  in_tiles<4>(std::ssize(dots), [&](auto tag, auto count, Index first, Index last) {
    dots_of_tile<count()>(tag, line, vectors + first, std::ssize(dots), last, &dots[first]);
  });
}

void add_to_interleaved(const WideLine& line, View scales, double* vectors) {
  in_tiles<4>(std::ssize(scales), [&](auto tag, auto count, Index first, Index last) {
    add_to_tile<count()>(tag, line, &scales[first], std::ssize(scales), last, vectors + first);
  });
}

}  // namespace proxcubic::simd::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace proxcubic::simd {

HWY_EXPORT(interleaved_dots);
HWY_EXPORT(add_to_interleaved);

void interleaved_dots(const WideLine& line, const double* vectors, Span dots) {
  HWY_DYNAMIC_DISPATCH(interleaved_dots)(line, vectors, dots);
}
void add_to_interleaved(const WideLine& line, View scales, double* vectors) {
  HWY_DYNAMIC_DISPATCH(add_to_interleaved)(line, scales, vectors);
}

}  // namespace proxcubic::simd
#endif
