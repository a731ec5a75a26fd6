// Products of a dense matrix's contiguous lines, which are its rows or its columns, with several
// vectors at once. Highway compiles this once for each instruction set, hence the toggled guard.
#if defined(PROXCUBIC_DENSE_LINES) == defined(HWY_TARGET_TOGGLE)
#ifdef PROXCUBIC_DENSE_LINES
#undef PROXCUBIC_DENSE_LINES
#else
#define PROXCUBIC_DENSE_LINES
#endif

#include <hwy/highway.h>

#include <array>

#include "linalg/for_groups.hpp"

HWY_BEFORE_NAMESPACE();
namespace proxcubic::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;
using Wide = hn::ScalableTag<double>;
using Narrow = hn::CappedTag<double, 1>;

template <class Tag>
HWY_INLINE hn::Vec<Tag> load(Tag tag, const double* entries) {
  return hn::LoadU(tag, entries);
}
template <class Tag>
HWY_INLINE hn::Vec<Tag> load(Tag tag, const float* entries) {
  return hn::PromoteTo(tag, hn::LoadU(hn::Rebind<float, Tag>(), entries));
}

template <class T>
struct Lines {
  const T* values;
  Index stride, length;
  Sample sample;
  Index next_strip = 0;  // the offset from each line to its part in the next strip

  // Past the sample's end, the last line repeats.
  const T* operator[](Index k) const {
    return values + sample[std::min(k, sample.size - 1)] * stride;
  }
};

// Vectors that start `pitch` apart.
template <class Number>
struct Vectors {
  Number* first;
  Index pitch, count;

  Number* operator[](Index k) const { return first + k * pitch; }
  Vectors from(Index entry) const { return {first + entry, pitch, count}; }
};

// The members of std::array are compiled for the baseline, and on Arm cannot hold these vectors.
// NOLINTBEGIN(*-avoid-c-arrays)

// A tile's sums stay in registers: four for each of this many vectors.
constexpr Index kMostVectorsInTile = HWY_TARGET == HWY_AVX2 ? 3 : 5;

// The lanes of a line's last vector that the one before it has not covered.
template <class Tag>
HWY_INLINE hn::Vec<Tag> uncovered_lanes(Tag tag, Index length, hn::Vec<Tag> last) {
  const auto lanes = static_cast<Index>(hn::Lanes(tag));
  return hn::IfThenZeroElse(hn::FirstN(tag, (lanes - length % lanes) % lanes), last);
}

template <bool kSquared, class Tag, class T>
HWY_INLINE hn::Vec<Tag> load_power(Tag tag, const T* entries) {
  const auto lanes = load(tag, entries);
  return kSquared ? hn::Mul(lanes, lanes) : lanes;
}

// Lines k to k + 3, times kCount vectors. Optionally prefetches the next four lines.
template <bool kSquared, Index kCount, class Tag, class T>
HWY_NOINLINE void dot_tile(Tag tag, const Lines<T>& lines, Index k, Vectors<const double> w,
                           Vectors<double> z, bool prefetches) {
  const auto lanes = static_cast<Index>(hn::Lanes(tag));
  const Index last = lines.length - lanes;
  const std::array rows{lines[k], lines[k + 1], lines[k + 2], lines[k + 3]};
  const std::array later{lines[k + 4], lines[k + 5], lines[k + 6], lines[k + 7]};
  hn::Vec<Tag> sums[kCount][4];
  for (Index c = 0; c < kCount; ++c) {
    const auto factor = uncovered_lanes(tag, lines.length, load(tag, w[c] + last));
    for (Index i = 0; i < 4; ++i)
      sums[c][i] = hn::Mul(load_power<kSquared>(tag, rows[i] + last), factor);
  }
  const auto add = [&](Index j) HWY_ATTR {
    hn::Vec<Tag> factors[kCount];
    for (Index c = 0; c < kCount; ++c) factors[c] = load(tag, w[c] + j);
    for (Index i = 0; i < 4; ++i) {
      const auto entries = load_power<kSquared>(tag, rows[i] + j);
      for (Index c = 0; c < kCount; ++c) sums[c][i] = hn::MulAdd(entries, factors[c], sums[c][i]);
    }
  };
  Index j = 0;
  for (const T* line : later) __builtin_prefetch(line + lines.length - 1, 0, 2);
  for (const Index step = std::max<Index>(lanes, 8); prefetches && j + step <= last; j += step) {
    for (const T* line : later) __builtin_prefetch(line + j, 0, 2);
    // This product reads from the cache, so half of the next strip is prefetched meanwhile.
    for (Index i = 0; i < 4 && kCount == 1; i += 2)
      __builtin_prefetch(rows[i] + lines.next_strip + j, 0, 1);
    for (Index v = 0; v < step; v += lanes) add(j + v);
  }
  for (; j < last; j += lanes) add(j);
  for (Index c = 0; c < kCount; ++c) {
    for (Index i = 0; i < 4; ++i) {
      if (k + i < lines.sample.size) z[c][k + i] += hn::GetLane(hn::SumOfLanes(tag, sums[c][i]));
    }
  }
}

// z_c[k] += line k . w_c, or with the line's entries squared.
template <bool kSquared = false, class T>
void add_dots(const Lines<T>& lines, Vectors<const double> w, Vectors<double> z) {
  const bool wide = lines.length >= static_cast<Index>(hn::Lanes(Wide()));
  for (Index k = 0; k < lines.sample.size; k += 4) {
    for_groups<kMostVectorsInTile>(0, w.count, [&](Index c, auto count) {
      const Vectors<const double> factors = w.from(c * w.pitch);
      if (wide)
        return dot_tile<kSquared, count()>(Wide(), lines, k, factors, z.from(c * z.pitch), c == 0);
      dot_tile<kSquared, count()>(Narrow(), lines, k, factors, z.from(c * z.pitch), c == 0);
    });
  }
}

// Adds kWidth SIMD vectors from entry j on, of the lines at these places, to kCount vectors.
template <bool kSquared, Index kCount, Index kWidth, class Tag, class T>
HWY_INLINE void combine_tile(Tag tag, std::span<const T* const> starts, const Index* places,
                             Index ahead, Index j, Vectors<const double> r, Vectors<double> g,
                             Index overlapped_length = 0) {
  const auto lanes = static_cast<Index>(hn::Lanes(tag));
  hn::Vec<Tag> sums[kCount][kWidth];
  for (Index k = 0; k < kCount * kWidth; ++k) sums[k / kWidth][k % kWidth] = hn::Zero(tag);
  for (Index k = 0; k < std::ssize(starts); ++k) {
    hn::Vec<Tag> entries[kWidth];
    for (Index v = 0; v < kWidth; ++v) {
      if constexpr (kCount == 1) __builtin_prefetch(starts.data()[k + ahead] + j + v * lanes, 0, 2);
      entries[v] = load_power<kSquared>(tag, starts[k] + j + v * lanes);
    }
    for (Index c = 0; c < kCount; ++c) {
      const auto factor = hn::Set(tag, r[c][places[k]]);
      for (Index v = 0; v < kWidth; ++v) sums[c][v] = hn::MulAdd(entries[v], factor, sums[c][v]);
    }
  }
  for (Index c = 0; c < kCount; ++c) {
    for (Index v = 0; v < kWidth; ++v) {
      double* out = g[c] + j + v * lanes;
      hn::StoreU(hn::Add(load(tag, out), uncovered_lanes(tag, overlapped_length, sums[c][v])), tag,
                 out);
    }
  }
}

template <bool kSquared, Index kCount, class Tag, class T>
HWY_NOINLINE void combine_lines(Tag tag, std::span<const T* const> starts, const Index* places,
                                Index ahead, Index length, Vectors<const double> r,
                                Vectors<double> g) {
  const auto lanes = static_cast<Index>(hn::Lanes(tag));
  Index j = 0;
  for (; j + 4 * lanes <= length; j += 4 * lanes)
    combine_tile<kSquared, kCount, 4>(tag, starts, places, ahead, j, r, g);
  for (; j + lanes <= length; j += lanes)
    combine_tile<kSquared, kCount, 1>(tag, starts, places, ahead, j, r, g);
  if (j < length)
    combine_tile<kSquared, kCount, 1>(tag, starts, places, ahead, length - lanes, r, g, length);
}

// g_c += the sum of r_c[k] times line k. A line whose factors are all zero is not read.
template <bool kSquared = false, class T>
void add_combinations(const Lines<T>& lines, Vectors<const double> r, Vectors<double> g) {
  constexpr Index kListed = 256;
  const Index group = r.count == 1 ? 4 : 16;  // lines that are summed before g is stored
  const bool wide = lines.length >= static_cast<Index>(hn::Lanes(Wide()));
  std::array<Index, kListed> places;
  std::array<const T*, kListed> starts;
  for (Index k = 0; k < lines.sample.size;) {
    Index listed = 0;
    for (; k < lines.sample.size && listed < kListed; ++k) {
      bool counts = false;
      for (Index c = 0; c < r.count; ++c) counts |= r[c][k] != 0;
      places[listed] = k;
      starts[listed] = lines[k];
      listed += counts ? 1 : 0;
    }
    for (Index first = 0; first < listed; first += group) {
      const std::span<const T* const> some(&starts[first], std::min(group, listed - first));
      const Index ahead = std::min(group, listed - first - std::ssize(some));
      for_groups<kMostVectorsInTile>(0, r.count, [&](Index c, auto count) {
        const auto combine = [&](auto tag) {
          combine_lines<kSquared, count()>(tag, some, &places[first], ahead, lines.length,
                                           r.from(c * r.pitch), g.from(c * g.pitch));
        };
        wide ? combine(Wide()) : combine(Narrow());
      });
    }
  }
}

// NOLINTEND(*-avoid-c-arrays)

}  // namespace proxcubic::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
