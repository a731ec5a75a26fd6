// A set of indices that is small enough for the cache, and tells each member's rank.
#pragma once

#include <bit>

#include "base/types.hpp"

namespace proxcubic {

class IndexSet {
 public:
  explicit IndexSet(Index limit) : words_(limit / kBits + 1), ranks_(words_.size()) {}

  void add(Index j) { words_[j / kBits] |= Word{1} << (j % kBits); }
  // Ascending. Ranks are valid from here on.
  std::vector<Index> members() {
    std::vector<Index> found;
    for (Index k = 0; k < std::ssize(words_); ++k) {
      ranks_[k] = static_cast<std::int32_t>(found.size());
      for (Word rest = words_[k]; rest != 0; rest &= rest - 1)
        found.push_back(k * kBits + std::countr_zero(rest));
    }
    return found;
  }
  std::int32_t rank(std::uint32_t j) const {
    return ranks_[j / kBits] + std::popcount(words_[j / kBits] & ((Word{1} << (j % kBits)) - 1));
  }

 private:
  using Word = std::uint64_t;
  static constexpr std::uint32_t kBits = 64;

  std::vector<Word> words_;
  std::vector<std::int32_t> ranks_;
};

}  // namespace proxcubic
