// The loss that each fold would have if every prediction were perfect.
#pragma once

#include <cstdint>
#include <vector>

#include "cli/model/library.hpp"
#include "cli/model/model.hpp"

namespace proxcubic::cli {

// For counts, amounts and proportions that loss is not zero, and can vary between folds by more
// than any model gains. The loss minus it is half the deviance. The folds are those of `solver`.
std::vector<double> saturated_fold_losses(const pxc_solver* solver, const Model& model,
                                          const Dataset& data, std::int64_t folds);

}  // namespace proxcubic::cli
