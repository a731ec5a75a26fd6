// Tests whether all ranks hold the same value, using only a sum over the ranks.
#pragma once

#include <cmath>
#include <string_view>

#include "base/types.hpp"

namespace proxcubic {

using Digest = std::uint64_t;

// Of numbers, and of contiguous ranges of numbers or characters.
template <class... Parts>
Digest digest(const Parts&... parts) {
  Digest total = 0;
  const auto add = [&total](const void* bytes, std::size_t size) {
    total = 31 * total + std::hash<std::string_view>()({static_cast<const char*>(bytes), size});
  };
  const auto add_part = [&add]<class Part>(const Part& part) {
    if constexpr (std::is_arithmetic_v<Part>) {
      add(&part, sizeof part);
    } else {
      add(std::data(part), std::span(part).size_bytes());
    }
  };
  (add_part(parts), ...);
  return total;
}

// A vote holds two 16-bit pieces of a digest and their squares, so its sums are exact up to this
// many ranks. The pieces are all equal if and only if their variance is zero.
inline constexpr Index kVoteSize = 4;
inline constexpr Index kMostRanks = Index{1} << 20;

inline void vote(Digest mine, Span slots) {
  for (Index k = 0; k < kVoteSize; k += 2, mine >>= 16) {
    slots[k] = static_cast<double>(mine & 0xffff);
    slots[k + 1] = slots[k] * slots[k];
  }
}

inline bool unanimous(View sums, Index voters) {
  const auto count = static_cast<double>(voters);
  for (Index k = 0; k < kVoteSize; k += 2) {
    const double mean = std::round(sums[k] / count);
    if (sums[k] != count * mean || sums[k + 1] != count * mean * mean) return false;
  }
  return true;
}

}  // namespace proxcubic
