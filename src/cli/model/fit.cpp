#include "cli/model/fit.hpp"

#include <algorithm>
#include <limits>

#include "cli/model/advice.hpp"
#include "cli/model/problem.hpp"
#include "cli/model/separation.hpp"

namespace proxcubic::cli {
namespace {

constexpr double kNoDispersion = 2e-8;  // the least estimate is half of this

// The choice of a point is reliable only if all points converged.
void report_path_failure(const Path& path, Model& model, Summary& summary) {
  const auto failed = std::ranges::find_if_not(path.points, &PathPoint::converged);
  if (failed == path.points.end()) return;
  model.outcome = failed->outcome;
  summary.message = join("point ", failed - path.points.begin() + 1,
                         " of the path is the first that did not converge");
}

void centre_path(const Centring& centring, const Model& model, Path& path) {
  for (std::size_t k = 0; k < path.points.size(); ++k) {
    const auto x = std::span(path.solutions).subspan(k * path.dimension(), path.dimension());
    centring.centre(x);
    path.points[k].nonzeros = model.count_nonzeros(x);
  }
}

void record_results(const pxc_solver* solver, Model& model, Summary& summary) {
  summary.traffic = summary.path.traffic;
  summary.traffic.add_last_call(solver);
  summary.message = explain_outcome(solver);
  summary.objective = real_result(solver, "objective");
  summary.duality_gap = real_result(solver, "duality_gap");
  summary.nonzeros = model.count_nonzeros(model.x);
  model.outcome = string_result(solver, "outcome");
  summary.certified = int_result(solver, "certified") != 0;
  if (model.outcome == "converged" && !summary.certified)
    summary.duality_gap = std::numeric_limits<double>::infinity();
  report_path_failure(summary.path, model, summary);
  summary.certified &= model.outcome == "converged";
}

// Solves from the model's x, with its strengths.
void solve(pxc_solver* solver, pxc_problem* problem, Features features, Model& model) {
  const auto penalty = make_penalty(model, features, model.strengths);
  const std::int64_t dimension = std::ssize(model.x);
  if (!model.estimates_parameter)
    return check(pxc_solve(solver, problem, penalty.get(), dimension, model.x.data()));
  double& dispersion = model.loss_parameter.emplace();
  check(pxc_solve_with_dispersion(solver, problem, penalty.get(), dimension, model.x.data(),
                                  &dispersion));
  check(pxc_problem_set_loss_parameter(problem, dispersion));
}

double mean_margin(const Model& model, const Matrix& matrix, const Dataset& data) {
  const std::vector<double> z = evaluate(matrix, nullptr, false, model.x, data.offsets, 1);
  double sum = 0, total = 0;
  for (std::int64_t i = 0; i < std::ssize(z); ++i) {
    sum += data.weight(i) > 0 ? data.weight(i) * z[i] : 0;
    total += data.weight(i);
  }
  return sum / total;
}

}  // namespace

void fit(const Team& team, pxc_solver* solver, Dataset data, std::span<Feature> features,
         const FitOptions& options, Watcher& watcher, Model& model, Summary& summary) {
  const PathOptions& path = options.path;
  Notes& notes = summary.notes;
  summary.rows = data.all_rows();
  summary.ranks = team.is_sharded() ? team.size() : 0;
  if (path.folds > summary.rows) {
    refuse("--cv: there are more folds than the ", summary.rows, " rows");
  }
  note_unequal_scales(model, features, notes);
  note_rare_classes(model, data, path.folds, notes);
  note_assumed_parameter(model, notes);
  if (model.loss == "cox") note_nearly_tied_times(data, notes);
  for (const Feature& feature : features) summary.deviations.push_back(feature.deviation);
  const bool keeps_rows =
      options.wants_standard_errors && obstacle_to_standard_errors(team, model, features).empty();
  const SparseRows rows_for_errors = keeps_rows ? data.rows : SparseRows();

  std::optional<Matrix> matrix;
  Handle<pxc_problem> problem;
  team.fail_together([&] {
    matrix.emplace(std::move(data.rows), features.size());
    problem = make_problem(model, matrix->get(), data);
    team.attach(problem.get());
  });

  note_separation(solver, problem.get(), model, features, notes);
  std::string no_errors = obstacle_to_standard_errors(team, model, features);

  const double start = watcher.seconds();
  const Centring centring(model, features);
  model.x.resize(model.blocks() * model.block_size());
  if (path.wanted()) {
    const auto take_point = [&](Model& chosen, Notes& its_notes) {
      summary.path = solve_path(solver, problem.get(), chosen, features, path, watcher, its_notes);
      chosen.strengths = summary.path.points[summary.path.chosen].strengths;
      std::ranges::copy(summary.path.solution(summary.path.chosen), chosen.x.begin());
    };
    if (model.estimates_parameter) {  // the best penalty depends on it
      Model pilot = model;
      Notes unused;
      take_point(pilot, unused);
      solve(solver, problem.get(), features, pilot);
    }
    take_point(model, notes);  // the solve below then starts at its solution
    centre_path(centring, model, summary.path);
  } else {
    watcher.show_table();
  }
  solve(solver, problem.get(), features, model);
  centring.centre(model.x);
  summary.solve_seconds = watcher.seconds() - start;
  summary.iterations = path.wanted() ? watcher.iterations() : int_result(solver, "iterations");
  record_results(solver, model, summary);
  if (!team.is_sharded()) {
    check(pxc_problem_deviance(problem.get(), std::ssize(model.x), model.x.data(),
                               &summary.deviance.emplace()));
  }
  if (model.loss == "cox") model.mean_margin = mean_margin(model, *matrix, data);
  if (model.estimates_parameter && model.loss_parameter < kNoDispersion)
    notes.emplace_back("the counts vary no more than Poisson counts do; --loss poisson will serve");

  note_huber_threshold(team, model, *matrix, data, notes);
  if (!options.wants_standard_errors) return;
  if (no_errors.empty() && model.outcome != "converged") no_errors = "the fit did not converge";
  if (no_errors.empty()) {
    summary.errors = standard_errors(model, features, centring, rows_for_errors, std::move(data),
                                     options.weighting, notes);
  } else {
    notes.push_back(join(kNoStandardErrors, no_errors));
  }
}

}  // namespace proxcubic::cli
