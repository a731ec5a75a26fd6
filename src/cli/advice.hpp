// Notes on what may make a fit mislead.
#pragma once

#include <string>

#include "cli/features.hpp"
#include "cli/input/failure.hpp"
#include "cli/library.hpp"

namespace proxcubic::cli {

// A penalty that falls unequally on features in different units.
void note_unequal_scales(const Model& model, Features features, Notes& notes);

// Classes with too few rows for every fold to have one.
void note_rare_classes(const Model& model, const Dataset& data, std::int64_t folds, Notes& notes);

// A threshold of Huber's loss that is far from the size of the fitted model's residuals.
void note_huber_threshold(const Team& team, const Model& model, const Matrix& matrix,
                          const Dataset& data, Notes& notes);

}  // namespace proxcubic::cli
