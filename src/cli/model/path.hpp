// A regularisation path, its cross-validation, and the choice of one point.
#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "cli/input/failure.hpp"
#include "cli/model/features.hpp"
#include "cli/model/library.hpp"
#include "cli/model/model.hpp"
#include "cli/model/watcher.hpp"

namespace proxcubic::cli {

struct PathOptions {
  static constexpr std::int64_t kDefaultPoints = 100;
  static constexpr double kDefaultRatio = 1e-3;

  std::optional<std::int64_t> points;
  std::optional<double> ratio;  // without one, cross-validation goes as far as it needs
  std::int64_t folds = 0;
  const char* rule = "min";

  [[nodiscard]] bool wanted() const { return points || folds > 0; }
};

struct HeldOutLoss {
  double mean;            // over the folds
  double standard_error;  // of its excess over the saturated loss
};

struct PathPoint {
  Strengths strengths;
  std::string outcome;  // the first of its fits that did not converge, if any
  double objective = 0;
  std::int64_t nonzeros = 0;
  std::optional<HeldOutLoss> held_out = {};

  [[nodiscard]] bool converged() const { return outcome == "converged"; }
};

struct Path {
  std::vector<PathPoint> points;
  std::vector<double> solutions;
  std::optional<std::size_t> best = {};  // of least held-out loss
  std::size_t chosen = 0;  // by the rule; without cross-validation, the last that was reached
  Traffic traffic = {};

  [[nodiscard]] std::size_t dimension() const { return solutions.size() / points.size(); }
  [[nodiscard]] std::span<const double> solution(std::size_t point) const {
    return std::span(solutions).subspan(point * dimension(), dimension());
  }
};

// The model's strengths give the proportions of the penalty. The points' non-zeros are not counted.
Path solve_path(pxc_solver* solver, const pxc_problem* problem, const Model& model,
                Features features, const PathOptions& options, Watcher& watcher, Notes& notes);

}  // namespace proxcubic::cli
