// Reports the features that alone separate the outcomes, so that no finite coefficient is best.
#pragma once

#include "cli/input/failure.hpp"
#include "cli/model/features.hpp"
#include "cli/model/library.hpp"

namespace proxcubic::cli {

// Names them in a note, and marks those that no penalty holds.
void note_separation(pxc_solver* solver, const pxc_problem* problem, const Model& model,
                     std::span<Feature> features, Notes& notes);

}  // namespace proxcubic::cli
