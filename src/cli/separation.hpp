// Finds the features that alone separate the outcomes, so that no finite coefficient is best.
#pragma once

#include "cli/features.hpp"
#include "cli/input/failure.hpp"

namespace proxcubic::cli {

// Names them in a note, and says whether there are any.
bool note_separation(const Team& team, const Model& model, Features features, const Dataset& data,
                     Notes& notes);

}  // namespace proxcubic::cli
