// Finds the features that alone separate the outcomes, so that no finite coefficient is best.
#pragma once

#include "cli/input/failure.hpp"
#include "cli/model/features.hpp"

namespace proxcubic::cli {

// Names them in a note, and returns true if there are any.
bool note_separation(const Team& team, const Model& model, Features features, const Dataset& data,
                     Notes& notes);

}  // namespace proxcubic::cli
