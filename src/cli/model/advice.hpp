// Warnings about data or options that may make a fit misleading.
#pragma once

#include <string>

#include "cli/input/failure.hpp"
#include "cli/model/features.hpp"
#include "cli/model/library.hpp"

namespace proxcubic::cli {

// Features whose scales differ so much that the penalty affects them unequally.
void note_unequal_scales(const Model& model, Features features, Notes& notes);

// Classes with too few rows for every fold to have one.
void note_rare_classes(const Model& model, const Dataset& data, std::int64_t folds, Notes& notes);

// A parameter of the loss that the user neither gave nor asked for.
void note_assumed_parameter(const Model& model, Notes& notes);

// Times of a Cox model that were probably meant to be tied.
void note_nearly_tied_times(const Dataset& data, Notes& notes);

// A threshold of Huber's loss that is far from the size of the fitted model's residuals.
void note_huber_threshold(const Team& team, const Model& model, const Matrix& matrix,
                          const Dataset& data, Notes& notes);

}  // namespace proxcubic::cli
