// Fits a model to data that has been read.
#pragma once

#include <limits>
#include <string>

#include "cli/input/failure.hpp"
#include "cli/model/centring.hpp"
#include "cli/model/model.hpp"
#include "cli/model/path.hpp"
#include "cli/model/standard_errors.hpp"
#include "cli/model/team.hpp"
#include "cli/model/watcher.hpp"

namespace proxcubic::cli {

struct Summary {
  std::int64_t rows = 0;
  std::string message;
  double objective = 0;
  double duality_gap = 0;  // infinite if no useful bound is known
  bool certified = false;
  std::optional<double> deviance;
  double progressive_loss = std::numeric_limits<double>::quiet_NaN();  // of a stream
  std::int64_t nonzeros = 0;
  std::int64_t iterations = 0;  // these two cover any path and cross-validation
  double solve_seconds = 0;
  double read_seconds = 0;
  int ranks = 0;  // if it is sharded
  Traffic traffic;
  Path path;
  std::vector<double> deviations;  // of the features; empty after a stream
  StandardErrors errors;
  Notes notes;
};

struct FitOptions {
  PathOptions path;
  bool wants_standard_errors = false;
  const char* weighting = kWeightings[0];
};

// Starts from the model's x, if it has one. Fills in its x and outcome and, after a path, the
// strengths of the chosen point.
void fit(const Team& team, pxc_solver* solver, Dataset data, std::span<Feature> features,
         const FitOptions& options, Watcher& watcher, Model& model, Summary& summary);

}  // namespace proxcubic::cli
