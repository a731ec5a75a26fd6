// Decides from the held-out losses which point of a path to keep, and whether to extend the path.
#pragma once

#include "cli/input/failure.hpp"
#include "cli/model/path.hpp"

namespace proxcubic::cli {

// These look only at the points that every fold reached.

// Sets the path's best and chosen points.
void choose_point(Path& path, CvRule rule);

// True if the loss has clearly risen again, or has hardly fallen in the last `window` points.
bool has_passed_minimum(const Path& path, std::size_t window);

// Adds a note if the best point is the first or the last.
void note_edge(const Path& path, bool has_levelled_off, bool is_ridge, Notes& notes);

}  // namespace proxcubic::cli
