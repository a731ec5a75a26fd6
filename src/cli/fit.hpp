// Fits a model to data that has been read.
#pragma once

#include <string>

#include "cli/input/failure.hpp"
#include "cli/model.hpp"
#include "cli/path.hpp"
#include "cli/watcher.hpp"

namespace proxcubic::cli {

struct Summary {
  std::int64_t rows = 0;
  std::string message;
  double objective = 0;
  double duality_gap = 0;
  std::int64_t nonzeros = 0;
  std::int64_t iterations = 0;  // these two cover any path and cross-validation
  double solve_seconds = 0;
  double read_seconds = 0;
  Path path;
  Notes notes;
};

// Fills in the model's x and outcome and, after a path, the strengths of the chosen point.
void fit(pxc_solver* solver, Dataset data, const PathOptions& path, Watcher& watcher, Model& model,
         Summary& summary);

}  // namespace proxcubic::cli
