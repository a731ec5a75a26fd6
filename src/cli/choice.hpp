// What the held-out losses along a path say: which point to keep, and whether to go further.
#pragma once

#include "cli/input/failure.hpp"
#include "cli/path.hpp"

namespace proxcubic::cli {

// These look only at the points that every fold reached.

// Sets the path's best and chosen points.
void choose_point(Path& path, CvRule rule);

// Has the loss clearly risen again, or gained next to nothing in the last `stretch` points?
bool has_turned(const Path& path, std::size_t stretch);

// Says if the best point is the first or the last.
void note_edge(const Path& path, bool has_levelled_off, bool is_ridge, Notes& notes);

}  // namespace proxcubic::cli
