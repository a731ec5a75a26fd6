// Seeded draws that do not depend on the standard library's distributions.
#pragma once

#include <algorithm>
#include <random>

#include "base/types.hpp"

namespace proxcubic {

class Random {
 public:
  explicit Random(Index seed) : engine_(static_cast<std::uint64_t>(seed)) {}

  double uniform() { return static_cast<double>(engine_() >> 11) * 0x1p-53; }  // in [0, 1)
  Index below(Index limit) {
    return std::min(limit - 1, static_cast<Index>(uniform() * static_cast<double>(limit)));
  }
  double sign() { return (engine_() >> 63) != 0 ? 1 : -1; }

  template <class T>
  void shuffle(std::span<T> items) {
    for (Index i = std::ssize(items); i > 1; --i) std::swap(items[i - 1], items[below(i)]);
  }

  // One member from each of `size` equal strata of the population. The draw is sorted, so it reads
  // memory forwards, and it is balanced even if the data are sorted.
  void stratify(Sample population, Index size, std::vector<Index>& drawn) {
    drawn.resize(size);
    const double stratum = static_cast<double>(population.size) / static_cast<double>(size);
    for (Index k = 0; k < size; ++k) {
      const auto place = static_cast<Index>((static_cast<double>(k) + uniform()) * stratum);
      drawn[k] = population[std::min(place, population.size - 1)];
    }
  }

 private:
  std::mt19937_64 engine_;
};

}  // namespace proxcubic
