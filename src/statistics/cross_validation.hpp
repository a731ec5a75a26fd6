// K-fold cross-validation of a GLM's path. A fold is left out by its weights, so no row is copied.
#pragma once

#include "fitting/fit.hpp"
#include "problems/glm/glm.hpp"

namespace proxcubic {

// A fold for each row, at random. Each fold gets an even share of each class.
std::vector<Index> stratified_folds(const Glm& glm, Index folds, Index seed);

// Entry k * folds + j belongs to point k without fold j.
struct FoldResults {
  Span losses;
  std::span<std::int32_t> outcomes;
};

// The loss is NaN for a fit that never started because of a stop or the time limit.
void cross_validate(SolverState& state, const Glm& glm, const Penalty* penalty, View scales,
                    Index folds, Indices fold_of_row, const FoldResults& out);

}  // namespace proxcubic
