// A regularisation path, its cross-validation, and the choice of one point.
#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "cli/library.hpp"
#include "cli/model.hpp"
#include "cli/watcher.hpp"

namespace proxcubic::cli {

struct PathOptions {
  static constexpr std::int64_t kDefaultPoints = 100;

  std::optional<std::int64_t> points;
  double ratio = 1e-3;
  std::int64_t folds = 0;

  [[nodiscard]] bool wanted() const { return points || folds > 0; }
};

struct HeldOutLoss {
  double mean;  // over the folds
  double standard_error;
};

struct PathPoint {
  Strengths strengths;
  std::string outcome;  // the first of its fits that did not converge, if any
  double objective = 0;
  std::int64_t nonzeros = 0;
  std::optional<HeldOutLoss> held_out;
};

struct Path {
  std::vector<PathPoint> points;
  std::vector<double> solutions;
  // The point of least held-out loss; without cross-validation, the last that was reached.
  std::size_t chosen = 0;
  Traffic traffic = {};

  [[nodiscard]] std::span<const double> solution(std::size_t point) const {
    const std::size_t dimension = solutions.size() / points.size();
    return std::span(solutions).subspan(point * dimension, dimension);
  }
};

// The model's strengths give the proportions of the penalty.
Path solve_path(pxc_solver* solver, const pxc_problem* problem, const Model& model,
                const PathOptions& options, Watcher& watcher);

}  // namespace proxcubic::cli
