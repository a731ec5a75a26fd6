// K-fold cross-validation of a GLM's path. A fold is left out by its weights, so no row is copied.
#pragma once

#include "fitting/fit.hpp"
#include "problems/glm/glm.hpp"

namespace proxcubic {

// A fold for each row: those given, or else at random, with an even share of each class in each.
std::vector<Index> assign_folds(const Glm& glm, Index folds, Indices given, Index seed);

// The rows of positive weight on which a fit is tested. A row may be listed more than once.
struct Fold {
  std::vector<Index> rows;
  // How often the fit is trained on each row, where that is positive. If this is empty, it is
  // trained on all rows but those left out.
  std::span<const std::int32_t> uses;
  std::vector<Index> left_out;
};

// From each row's fold, or from `count` runs of how often each row is trained on, or if that is
// negative, tested on. The folds borrow the uses.
std::vector<Fold> folds_of_partition(const Glm& glm, Index count, Indices fold_of_row);
std::vector<Fold> folds_of_uses(const Glm& glm, Index count, std::span<const std::int32_t> uses);

// The user's weights for the fit that this fold tests.
Vector training_weights(const Glm& glm, const Fold& fold);
// The total of the GLM's own weights on the fold's rows.
double tested_weight(const Glm& glm, const Fold& fold);

// The user's own held-out loss. It runs on the calling thread.
using Scorer = std::function<double(Index fold, View x)>;

struct Validation {
  std::span<const Fold> folds;
  Scorer scorer = {};                                          // may be empty
  Monitor::Clock::time_point started = Monitor::Clock::now();  // max_seconds counts from then
};

// Entry k * folds + j belongs to point k without fold j.
struct FoldResults {
  Span losses;
  std::span<std::int32_t> outcomes;
  Span scores = {};  // the scorer's, if there is one
};

// The loss is NaN for a fit that never started because of a stop or the time limit, and for a fold
// without rows.
void cross_validate(SolverState& state, const Glm& glm, const Penalty* penalty, View scales,
                    const Validation& validation, const FoldResults& out);

}  // namespace proxcubic
