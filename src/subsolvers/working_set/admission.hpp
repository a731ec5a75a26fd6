// The rule by which blocks enter a working set, of coordinates or of a matrix's columns. h is an
// elastic net or a group lasso, and a block is a group or else a single coordinate. Blocks are
// ranked by the distance of their gradient from the boundary of h's subdifferential, as in celer
// (Massias, Gramfort and Salmon, 2018).
#pragma once

#include "penalties/group_lasso.hpp"

namespace proxcubic {

// How many coordinates may enter at once, beyond a multiple of those that are free already.
inline constexpr Index kMostEntrants = 256;

// Gives each coordinate its block's distance at `factor` times the gradient, squared and with a
// sign: positive for a violation of optimality, and infinite if the block is not at a kink or a
// bound. A block stays optimal if each gradient_j changes by at most sqrt(-distance squares_j).
void find_distances(const Penalty& penalty, View x, View gradient, double factor, View squares,
                    Span distances);

struct Room {
  Index terms = 0;   // of f: the more there are, the larger a solution can be
  double spare = 0;  // the fraction to add for blocks that may soon enter
};

// Lists, sorted, all free coordinates and those with the largest distances. False if some violators
// are left out.
bool admit(View distances, const Room& room, std::vector<Index>& admitted);

}  // namespace proxcubic
