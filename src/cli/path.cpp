#include "cli/path.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

#include "cli/problem.hpp"

namespace proxcubic::cli {
namespace {

std::string name_of(std::int32_t outcome) {
  constexpr std::array kNames{"unsolved",   "converged", "iteration_limit", "sample_limit",
                              "time_limit", "stopped",   "stalled",         "unbounded"};
  return kNames.at(outcome);
}

bool was_cut_off(std::int32_t outcome) {
  return outcome == PXC_STOPPED || outcome == PXC_TIME_LIMIT;
}

HeldOutLoss summarise(std::span<const double> losses) {
  const auto folds = static_cast<double>(losses.size());
  const double mean = std::accumulate(losses.begin(), losses.end(), 0.0) / folds;
  double squares = 0;
  for (const double loss : losses) squares += (loss - mean) * (loss - mean);
  return {mean, std::sqrt(squares / (folds - 1) / folds)};
}

class PathSolver {
 public:
  PathSolver(pxc_solver* solver, const pxc_problem* problem, const Model& model)
      : solver_(solver), problem_(problem), model_(model), shape_(model.strengths) {
    if (shape_.l1 == 0 && shape_.l2 == 0 && shape_.group_lasso == 0) shape_.l1 = 1;
    penalty_ = make_penalty(model, shape_);
  }

  // A ridge penalty makes no zeros and so has no largest useful strength: it starts where given.
  void choose_scales(std::int64_t count, double ratio) {
    scales_.resize(count, 1.0);
    if (shape_.l1 > 0 || shape_.group_lasso > 0) {
      const pxc_error code =
          pxc_path_scales(solver_, problem_, penalty_.get(), ratio, count, scales_.data());
      // After Ctrl-C any scales will do, since the path stops at its first point.
      if (code != PXC_ERROR_CALLBACK) return check(code);
    }
    for (std::int64_t k = 1; k < count; ++k) {
      scales_[k] = std::pow(ratio, static_cast<double>(k) / static_cast<double>(count - 1));
    }
  }

  Path solve() {
    const std::int64_t dimension = std::ssize(model_.x);
    Path path{std::vector<PathPoint>(scales_.size()),
              std::vector<double>(scales_.size() * dimension)};
    std::vector<std::int32_t> outcomes(scales_.size());
    std::vector<double> objectives(scales_.size());
    check(pxc_solve_path(solver_, problem_, penalty_.get(), std::ssize(scales_), scales_.data(),
                         dimension, path.solutions.data(), outcomes.data(), objectives.data()));
    for (std::size_t k = 0; k < scales_.size(); ++k) {
      path.points[k] = {shape_.scaled(scales_[k]), name_of(outcomes[k]), objectives[k],
                        count_nonzeros(path.solution(k)), std::nullopt};
    }
    const auto last = std::find_if(outcomes.begin(), outcomes.end() - 1, was_cut_off);
    path.chosen = static_cast<std::size_t>(last - outcomes.begin());
    is_cut_off_ = was_cut_off(*last);
    return path;
  }

  [[nodiscard]] bool is_cut_off() const { return is_cut_off_; }

  void cross_validate(std::int64_t folds, Path& path) {
    std::vector<double> losses(scales_.size() * folds);
    std::vector<std::int32_t> outcomes(losses.size());
    check(pxc_cross_validate(solver_, problem_, penalty_.get(), std::ssize(scales_), scales_.data(),
                             folds, nullptr, losses.data(), outcomes.data()));
    double least = INFINITY;
    for (std::size_t k = 0; k < scales_.size(); ++k) {
      PathPoint& point = path.points[k];
      const auto its_outcomes = std::span(outcomes).subspan(k * folds, folds);
      for (const std::int32_t outcome : its_outcomes) {
        if (point.outcome == name_of(PXC_CONVERGED)) point.outcome = name_of(outcome);
      }
      if (std::ranges::any_of(its_outcomes, was_cut_off)) continue;
      const HeldOutLoss loss = summarise(std::span(losses).subspan(k * folds, folds));
      point.held_out = loss;
      if (loss.mean < least) {
        least = loss.mean;
        path.chosen = k;
      }
    }
  }

 private:
  [[nodiscard]] std::int64_t count_nonzeros(std::span<const double> x) const {
    const std::size_t features = model_.schema.feature_count();
    std::int64_t count = 0;
    for (; !x.empty(); x = x.subspan(model_.block_size())) {
      count += std::ranges::count_if(x.first(features), [](double value) { return value != 0; });
    }
    return count;
  }

  pxc_solver* solver_;
  const pxc_problem* problem_;
  const Model& model_;
  Strengths shape_;
  Handle<pxc_penalty> penalty_;
  std::vector<double> scales_;
  bool is_cut_off_ = false;
};

}  // namespace

Path solve_path(pxc_solver* solver, const pxc_problem* problem, const Model& model,
                const PathOptions& options, Watcher& watcher) {
  PathSolver path_solver(solver, problem, model);
  watcher.show_stage("solving the path");
  path_solver.choose_scales(options.points.value_or(PathOptions::kDefaultPoints), options.ratio);
  Traffic traffic;
  traffic.add_last_call(solver);
  Path path = path_solver.solve();
  traffic.add_last_call(solver);
  path.traffic = traffic;
  if (options.folds > 0 && !path_solver.is_cut_off()) {
    watcher.show_stage("cross-validating");
    path_solver.cross_validate(options.folds, path);
  }
  return path;
}

}  // namespace proxcubic::cli
