#include "cli/model/path.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "cli/input/unicode.hpp"
#include "cli/model/problem.hpp"

namespace proxcubic::cli {
namespace {

std::string name_of(std::int32_t outcome) {
  constexpr std::array kNames{"unsolved",   "converged", "iteration_limit", "sample_limit",
                              "time_limit", "stopped",   "stalled",         "unbounded"};
  return kNames.at(outcome);
}

// The last point that the fits to all rows reached.
std::size_t last_reached(std::span<const std::int32_t> outcomes) {
  const auto was_interrupted = [](std::int32_t outcome) {
    return outcome == PXC_STOPPED || outcome == PXC_TIME_LIMIT;
  };
  return std::find_if(outcomes.begin(), outcomes.end() - 1, was_interrupted) - outcomes.begin();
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

// A ridge penalty makes no zeros and so has no largest useful strength: it starts where given.
Path plain_path(pxc_solver* solver, const pxc_problem* problem, const pxc_penalty* penalty,
                const Model& model, std::int64_t count, double ratio) {
  Path path;
  std::vector<double> scales(count, 1.0), objectives(count);
  for (std::int64_t k = 1; k < count; ++k) {
    scales[k] = std::pow(ratio, static_cast<double>(k) / static_cast<double>(count - 1));
  }
  if (model.strengths.makes_zeros()) {
    const pxc_error code = pxc_path_scales(solver, problem, penalty, ratio, count, scales.data());
    path.traffic.add_last_call(solver);
    // After Ctrl-C any scales will do, since the path stops at its first point.
    if (code != PXC_ERROR_CALLBACK) check(code);
  }
  path.solutions.resize(count * model.x.size());
  std::vector<std::int32_t> outcomes(count);
  check(pxc_solve_path(solver, problem, penalty, count, scales.data(), std::ssize(model.x),
                       path.solutions.data(), outcomes.data(), objectives.data()));
  path.traffic.add_last_call(solver);
  for (std::int64_t k = 0; k < count; ++k)
    path.points.push_back({model.strengths.scaled(scales[k]), name_of(outcomes[k]), objectives[k]});
  path.chosen = last_reached(outcomes);
  return path;
}

Path validated_path(const pxc_choice& choice, const Model& model, std::int64_t folds) {
  Path path;
  path.solutions.assign(choice.solutions, choice.solutions + choice.points * model.x.size());
  for (std::int64_t k = 0; k < choice.points; ++k) {
    std::int32_t outcome = choice.path_outcomes[k];
    for (std::int64_t j = 0; j < folds && outcome == PXC_CONVERGED; ++j)
      outcome = choice.outcomes[k * folds + j];
    path.points.push_back(
        {model.strengths.scaled(choice.scales[k]), name_of(outcome), choice.objectives[k]});
    if (!std::isnan(choice.means[k]))
      path.points.back().held_out = {choice.means[k], choice.standard_errors[k]};
  }
  if (choice.best >= 0) path.best = choice.best;
  path.chosen =
      path.best ? choice.chosen : last_reached({choice.path_outcomes, path.points.size()});
  return path;
}

void note_ends(const pxc_choice& choice, bool is_ridge, Notes& notes) {
  if (choice.cut_short != 0) {
    notes.push_back(join("the path ends early, at point ", choice.points,
                         ", as a further penalty did not converge; a better model may lie beyond"));
  }
  if (choice.points == 1) return;
  const std::string lead = "the least held-out loss is at the edge of the path, with the ";
  if (choice.best == 0) {
    notes.push_back(lead + "strongest penalty" +
                    (is_ridge && choice.past_minimum == 0
                         ? "; start from a larger --l2"
                         : ": no penalised feature helps to predict the target"));
  } else if (choice.best + 1 == choice.points) {
    notes.push_back(lead + "weakest penalty" +
                    (choice.past_minimum != 0
                         ? ", where it has levelled off: these data need little or none"
                         : "; a lower --path-ratio may do better"));
  }
}

}  // namespace

Path solve_path(pxc_solver* solver, const pxc_problem* problem, const Model& model,
                Features features, const PathOptions& options, Watcher& watcher, Notes& notes) {
  require_zero_start(model, features);
  const auto penalty = make_penalty(model, features, model.strengths);
  const std::int64_t count = options.points.value_or(PathOptions::kDefaultPoints);
  watcher.show_stage(options.folds > 0 ? "cross-validating" : "solving the path");
  if (options.folds > 0) {
    const auto choice = create<pxc_choice>(pxc_choose_scale, solver, problem, penalty.get(),
                                           options.rule, count, nullptr, options.ratio.value_or(0),
                                           options.folds, nullptr, nullptr, nullptr, nullptr, 1);
    if (choice->points > 0) {  // there are none after an early Ctrl-C
      note_ends(*choice, !model.strengths.makes_zeros(), notes);
      return validated_path(*choice, model, options.folds);
    }
  }
  return plain_path(solver, problem, penalty.get(), model, count,
                    options.ratio.value_or(PathOptions::kDefaultRatio));
}

}  // namespace proxcubic::cli
