// Products with lines so short that a vector of their length stays in registers. Highway compiles
// this once for each instruction set, hence the toggled guard.
#if defined(PROXCUBIC_SHORT_LINES) == defined(HWY_TARGET_TOGGLE)
#ifdef PROXCUBIC_SHORT_LINES
#undef PROXCUBIC_SHORT_LINES
#else
#define PROXCUBIC_SHORT_LINES
#endif

#include "linalg/dense_lines.hpp"

HWY_BEFORE_NAMESPACE();
namespace proxcubic::HWY_NAMESPACE {

// NOLINTBEGIN(*-avoid-c-arrays)

constexpr auto kLanes = static_cast<Index>(hn::MaxLanes(Wide()));
constexpr Index kMostVectors = kLanes > 2 ? 8 : 1;  // narrower ones gain too little
constexpr Index kPrefetchedLines = 12;              // of a list of lines

inline bool is_short_line(Index length) {
  return length >= kLanes && length <= kMostVectors * kLanes;
}

// Calls kernel(vectors), with the number of vectors in a line as a constant.
template <Index kVectors = kMostVectors, class Kernel>
HWY_INLINE void with_vectors(Index length, const Kernel& kernel) {
  if (length > (kVectors - 1) * kLanes) return kernel(std::integral_constant<Index, kVectors>());
  if constexpr (kVectors > 1) with_vectors<kVectors - 1>(length, kernel);
}

// A line's last vector overlaps the one before it.
template <Index kVectors>
HWY_INLINE Index start_of(Index v, Index length) {
  return v + 1 < kVectors ? v * kLanes : length - kLanes;
}

// The two products of a pass each prefetch every other cache line of the entries `ahead`.
template <Index kVectors, class T>
HWY_INLINE void prefetch_half(const T* line, Index ahead, Index half) {
  constexpr auto kCacheLine = static_cast<Index>(64 / sizeof(T));
  for (Index j = half * kCacheLine; j < kVectors * kLanes; j += 2 * kCacheLine)
    __builtin_prefetch(line + ahead + j, 0, 2);
}

#if HWY_TARGET == HWY_SCALAR
HWY_INLINE void store_sums(hn::Vec<Wide> a, hn::Vec<Wide> b, double* out) {
  out[0] = hn::GetLane(a);
  out[1] = hn::GetLane(b);
}
#else
// Writes the sums of the even lanes and of the odd ones.
template <class Tag>
HWY_INLINE void store_pair(Tag tag, hn::Vec<Tag> pairs, double* out) {
  if constexpr (hn::MaxLanes(Tag()) == 2) {
    hn::StoreU(pairs, tag, out);
  } else {
    const hn::Half<Tag> half;
    store_pair(half, hn::Add(hn::LowerHalf(half, pairs), hn::UpperHalf(half, pairs)), out);
  }
}
// Sums the lanes of two vectors with one set of shuffles.
HWY_INLINE void store_sums(hn::Vec<Wide> a, hn::Vec<Wide> b, double* out) {
  const Wide tag;
  store_pair(tag, hn::Add(hn::InterleaveLower(tag, a, b), hn::InterleaveUpper(tag, a, b)), out);
}
#endif

template <bool kSquared, Index kVectors, class T>
HWY_INLINE hn::Vec<Wide> line_products(const T* line, Index length, const hn::Vec<Wide>* factors) {
  auto sums = hn::Mul(load_power<kSquared>(Wide(), line + length - kLanes), factors[kVectors - 1]);
  for (Index v = 0; v + 1 < kVectors; ++v)
    sums = hn::MulAdd(load_power<kSquared>(Wide(), line + v * kLanes), factors[v], sums);
  return sums;
}

template <bool kSquared, Index kVectors, class T>
HWY_NOINLINE void dots_of_width(const Lines<T> lines, Index ahead, const double* w, double* z) {
  const Wide tag;
  hn::Vec<Wide> factors[kVectors];
  for (Index v = 0; v < kVectors; ++v)
    factors[v] = load(tag, w + start_of<kVectors>(v, lines.length));
  factors[kVectors - 1] = uncovered_lanes(tag, lines.length, factors[kVectors - 1]);
  Index k = 0;
  for (; k + 2 <= lines.sample.size; k += 2) {
    const T* first = lines.values + lines.sample[k] * lines.stride;
    const T* second = lines.values + lines.sample[k + 1] * lines.stride;
    if (lines.sample.indices != nullptr) {
      for (Index i = 0; i < 2; ++i) {
        const T* later = lines[k + kPrefetchedLines + i];
        prefetch_half<kVectors>(later, 0, 0);
        prefetch_half<kVectors>(later, 0, 1);
        __builtin_prefetch(later + lines.length - 1, 0, 2);
      }
    } else {
      prefetch_half<kVectors>(first, ahead, 0);
      prefetch_half<kVectors>(second, ahead, 0);
    }
    store_sums(line_products<kSquared, kVectors>(first, lines.length, factors),
               line_products<kSquared, kVectors>(second, lines.length, factors), z + k);
  }
  for (; k < lines.sample.size; ++k) {
    const auto sums = line_products<kSquared, kVectors>(lines[k], lines.length, factors);
    z[k] = hn::GetLane(hn::SumOfLanes(tag, sums));
  }
}

// z[k] = line k . w, or with the line's entries squared.
template <bool kSquared, class T>
void short_dots(const Lines<T>& lines, Index ahead, const double* w, double* z) {
  with_vectors(lines.length,
               [&](auto vectors) { dots_of_width<kSquared, vectors()>(lines, ahead, w, z); });
}

template <bool kSquared, Index kVectors, class T>
HWY_NOINLINE void add_of_width(const Lines<T> lines, Index ahead, const double* r, double* g) {
  constexpr Index kChains = kVectors <= 4 ? 2 : 1;  // an addition takes longer than a load
  const Wide tag;
  hn::Vec<Wide> sums[kChains][kVectors];
  for (Index v = 0; v < kChains * kVectors; ++v) sums[v / kVectors][v % kVectors] = hn::Zero(tag);
  const auto add = [&](Index k, Index chain) HWY_ATTR {
    const T* line = lines.values + lines.sample[k] * lines.stride;
    prefetch_half<kVectors>(line, ahead, 1);
    const auto factor = hn::Set(tag, r[k]);
    for (Index v = 0; v < kVectors; ++v) {
      const auto entries = load_power<kSquared>(tag, line + start_of<kVectors>(v, lines.length));
      sums[chain][v] = hn::MulAdd(entries, factor, sums[chain][v]);
    }
  };
  Index k = 0;
  for (; k + 2 <= lines.sample.size; k += 2) {
    add(k, 0);
    add(k + 1, kChains - 1);
  }
  if (k < lines.sample.size) add(k, 0);
  for (Index v = 0; v < kVectors; ++v) {
    const auto sum = kChains > 1 ? hn::Add(sums[0][v], sums[kChains - 1][v]) : sums[0][v];
    double* out = g + start_of<kVectors>(v, lines.length);
    const auto uncovered = v + 1 < kVectors ? sum : uncovered_lanes(tag, lines.length, sum);
    hn::StoreU(hn::Add(load(tag, out), uncovered), tag, out);
  }
}

// g += the sum of r[k] times line k, or times its entries squared.
template <bool kSquared, class T>
void add_short_lines(const Lines<T>& lines, Index ahead, const double* r, double* g) {
  with_vectors(lines.length,
               [&](auto vectors) { add_of_width<kSquared, vectors()>(lines, ahead, r, g); });
}

// NOLINTEND(*-avoid-c-arrays)

}  // namespace proxcubic::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
