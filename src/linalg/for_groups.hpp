// Loops whose tiles keep the sums for several vectors in registers.
#pragma once

#include <type_traits>

#include "base/types.hpp"

namespace proxcubic {

// Calls tile(first, count) for groups of at most kCount vectors, with the count as a constant.
template <Index kCount, class Tile>
void for_groups(Index first, Index end, const Tile& tile) {
  for (; first + kCount <= end; first += kCount)
    tile(first, std::integral_constant<Index, kCount>());
  if constexpr (kCount > 1) for_groups<kCount - 1>(first, end, tile);
}

}  // namespace proxcubic
