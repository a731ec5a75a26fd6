#include "cli/model/path.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <numeric>

#include "cli/input/unicode.hpp"
#include "cli/model/choice.hpp"
#include "cli/model/problem.hpp"
#include "cli/model/saturated.hpp"

namespace proxcubic::cli {
namespace {

std::string name_of(std::int32_t outcome) {
  constexpr std::array kNames{"unsolved",   "converged", "iteration_limit", "sample_limit",
                              "time_limit", "stopped",   "stalled",         "unbounded"};
  return kNames.at(outcome);
}

bool was_interrupted(std::int32_t outcome) {
  return outcome == PXC_STOPPED || outcome == PXC_TIME_LIMIT;
}

HeldOutLoss summarise(std::span<const double> losses, std::span<const double> saturated) {
  const auto folds = static_cast<double>(losses.size());
  const double mean = std::accumulate(losses.begin(), losses.end(), 0.0) / folds;
  const double mean_excess =
      mean - std::accumulate(saturated.begin(), saturated.end(), 0.0) / folds;
  double squares = 0;
  for (std::size_t j = 0; j < losses.size(); ++j) {
    squares += std::pow(losses[j] - saturated[j] - mean_excess, 2);
  }
  return {mean, std::sqrt(squares / (folds - 1) / folds)};
}

// A path starts where every penalised coefficient is zero.
void require_zero_start(const Model& model, Features features) {
  if (std::ranges::none_of(features, &Feature::penalised)) {
    refuse("--unpenalized leaves no feature for a path to penalise");
  }
  for (std::size_t j = 0; j < features.size() && model.strengths.makes_zeros(); ++j) {
    if (!features[j].penalised || (features[j].lower <= 0 && features[j].upper >= 0)) continue;
    refuse("--bound keeps ", in_quotes(model.schema.feature_names()[j]),
           " from zero, where a path starts; give --unpenalized for it too");
  }
}

// Shares max_seconds among the calls that make up one task.
class TimeBudget {
 public:
  TimeBudget(pxc_solver* solver, const Watcher& clock)
      : solver_(solver), clock_(clock), limit_(real_result(solver, "max_seconds")) {}

  template <class Call>
  void spend(Call call) {
    const double start = clock_.seconds();
    set_limit(std::max(limit_ - spent_, std::numeric_limits<double>::min()));
    check(call());
    set_limit(limit_);
    spent_ += clock_.seconds() - start;
  }

 private:
  void set_limit(double seconds) { check(pxc_solver_set_real(solver_, "max_seconds", seconds)); }

  pxc_solver* solver_;
  const Watcher& clock_;
  double limit_;
  double spent_ = 0;
};

// Builds a path by adding batches of points.
class PathSolver {
 public:
  PathSolver(pxc_solver* solver, const pxc_problem* problem, const Model& model, Features features,
             std::vector<double> saturated, Watcher& watcher)
      : solver_(solver),
        problem_(problem),
        model_(model),
        folds_(std::ssize(saturated)),
        saturated_(std::move(saturated)),
        watcher_(watcher),
        penalty_(make_penalty(model, features, model.strengths)),
        path_time_(solver, watcher),
        validation_time_(solver, watcher) {}

  // A ridge penalty makes no zeros and so has no largest useful strength: it starts where given.
  std::vector<double> first_scales(std::int64_t count, double ratio) {
    watcher_.show_stage("finding the strongest penalty");
    std::vector<double> scales(count, 1.0);
    if (model_.strengths.makes_zeros()) {
      const pxc_error code =
          pxc_path_scales(solver_, problem_, penalty_.get(), ratio, count, scales.data());
      path_.traffic.add_last_call(solver_);
      // After Ctrl-C any scales will do, since the path stops at its first point.
      if (code != PXC_ERROR_CALLBACK) {
        check(code);
        return scales;
      }
    }
    for (std::int64_t k = 1; k < count; ++k) {
      scales[k] = std::pow(ratio, static_cast<double>(k) / static_cast<double>(count - 1));
    }
    return scales;
  }

  // Returns true if all the new points converged.
  bool add(std::span<const double> scales) {
    const std::size_t first = path_.points.size();
    if (solve(scales) && folds_ > 0) cross_validate(scales, std::span(path_.points).subspan(first));
    return std::ranges::all_of(std::span(path_.points).subspan(first), &PathPoint::converged);
  }

  // Drops the automatically added points from the first that failed, unless it was interrupted.
  void drop_failed_end(Notes& notes) {
    if (interrupted_) return;
    const std::size_t dimension = path_.dimension();
    path_.points.erase(std::ranges::find_if_not(path_.points, &PathPoint::converged),
                       path_.points.end());
    path_.solutions.resize(path_.points.size() * dimension);
    path_.chosen = path_.points.size() - 1;
    notes.push_back(join("the path ends early, at point ", path_.points.size(),
                         ", as a weaker penalty did not converge; a better model may lie beyond"));
  }

  Path& path() { return path_; }

 private:
  // False if it was interrupted.
  bool solve(std::span<const double> scales) {
    watcher_.show_stage("solving the path");
    const std::size_t first = path_.points.size();
    const std::int64_t dimension = std::ssize(model_.x);
    path_.solutions.resize((first + scales.size()) * dimension);
    std::vector<std::int32_t> outcomes(scales.size());
    std::vector<double> objectives(scales.size());
    path_time_.spend([&] {
      return pxc_solve_path(solver_, problem_, penalty_.get(), std::ssize(scales), scales.data(),
                            dimension, &path_.solutions[first * dimension], outcomes.data(),
                            objectives.data());
    });
    path_.traffic.add_last_call(solver_);
    for (std::size_t k = 0; k < scales.size(); ++k) {
      path_.points.push_back({model_.strengths.scaled(scales[k]), name_of(outcomes[k]),
                              objectives[k], 0, std::nullopt});
    }
    const auto last = std::find_if(outcomes.begin(), outcomes.end() - 1, was_interrupted);
    path_.chosen = first + (last - outcomes.begin());
    interrupted_ = was_interrupted(*last);
    return !interrupted_;
  }

  // The seed gives the same folds in every call.
  void cross_validate(std::span<const double> scales, std::span<PathPoint> points) {
    watcher_.show_stage("cross-validating");
    std::vector<double> losses(scales.size() * folds_);
    std::vector<std::int32_t> outcomes(losses.size());
    validation_time_.spend([&] {
      return pxc_cross_validate(solver_, problem_, penalty_.get(), std::ssize(scales),
                                scales.data(), folds_, nullptr, losses.data(), outcomes.data());
    });
    interrupted_ = std::ranges::any_of(outcomes, was_interrupted);
    for (std::size_t k = 0; k < scales.size(); ++k) {
      const auto its_outcomes = std::span(outcomes).subspan(k * folds_, folds_);
      for (const std::int32_t outcome : its_outcomes) {
        if (points[k].converged()) points[k].outcome = name_of(outcome);
      }
      if (std::ranges::any_of(its_outcomes, was_interrupted)) continue;
      points[k].held_out = summarise(std::span(losses).subspan(k * folds_, folds_), saturated_);
    }
  }

  pxc_solver* solver_;
  const pxc_problem* problem_;
  const Model& model_;
  std::int64_t folds_;
  std::vector<double> saturated_;  // loss of each fold
  Watcher& watcher_;
  Handle<pxc_penalty> penalty_;
  TimeBudget path_time_;
  TimeBudget validation_time_;
  Path path_;
  bool interrupted_ = false;
};

// Extends the path by about a factor of ten at a time, at the same spacing. Returns true if the
// held-out loss has passed its minimum.
//
// A feature enters at a penalty proportional to its scale. So the loss can be flat, or even rise,
// long before the features of small scale enter, and a minimum before then is ignored.
bool extend_past_minimum(PathSolver& solver, std::vector<double> scales, double scale_ratio,
                         Notes& notes) {
  constexpr double kWeakEffect = 1e-2;  // relative to the strongest feature's, at equal scales
  constexpr double kLeastRatio = 1e-15;
  constexpr double kExtension = 0.1;
  const double top = scales.front();
  const double step = scales[1] / top;
  const auto window =
      static_cast<std::size_t>(std::max(1.0, std::round(std::log(kExtension) / std::log(step))));
  while (scales.back() > top * kLeastRatio) {
    const bool all_could_enter = scales.back() <= top * kWeakEffect / scale_ratio;
    if (all_could_enter && has_passed_minimum(solver.path(), window)) return true;
    double scale = scales.back();
    scales.resize(window);
    for (double& next : scales) next = scale *= step;
    if (!solver.add(scales)) {
      solver.drop_failed_end(notes);
      break;
    }
  }
  return false;
}

}  // namespace

Path solve_path(pxc_solver* solver, const pxc_problem* problem, const Model& model,
                const Dataset& data, Features features, const PathOptions& options,
                Watcher& watcher, Notes& notes) {
  require_zero_start(model, features);
  PathSolver path_solver(solver, problem, model, features,
                         saturated_fold_losses(solver, model, data, options.folds), watcher);
  const std::vector<double> scales =
      path_solver.first_scales(options.points.value_or(PathOptions::kDefaultPoints),
                               options.ratio.value_or(PathOptions::kDefaultRatio));
  const bool converged = path_solver.add(scales);
  Path& path = path_solver.path();
  if (options.folds == 0) return std::move(path);

  const double scale_ratio = model.standardize ? 1 : scale_range(features).ratio;
  const bool past_minimum = converged && !options.ratio && scales.size() > 1 &&
                            extend_past_minimum(path_solver, scales, scale_ratio, notes);
  choose_point(path, options.rule);
  note_edge(path, past_minimum, !model.strengths.makes_zeros(), notes);
  return std::move(path);
}

}  // namespace proxcubic::cli
