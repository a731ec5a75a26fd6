#include "cli/model/fit.hpp"

#include <algorithm>
#include <limits>

#include "cli/model/advice.hpp"
#include "cli/model/problem.hpp"
#include "cli/model/separation.hpp"

namespace proxcubic::cli {
namespace {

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

}  // namespace

void fit(const Team& team, pxc_solver* solver, Dataset data, Features features,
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
  const bool is_separated = note_separation(team, model, features, data, notes);

  std::string no_errors = obstacle_to_standard_errors(team, model, features);
  if (no_errors.empty() && is_separated) no_errors = "the outcomes are separated";
  const SparseRows rows_for_errors =
      options.wants_standard_errors && no_errors.empty() ? data.rows : SparseRows();

  std::optional<Matrix> matrix;
  Handle<pxc_problem> problem;
  team.fail_together([&] {
    matrix.emplace(std::move(data.rows), features.size());
    problem = make_problem(model, matrix->get(), data);
    team.attach(problem.get());
  });

  const double start = watcher.seconds();
  const Centring centring(model, features);
  model.x.resize(model.blocks() * model.block_size());
  if (path.wanted()) {
    // The solve below then starts at the solution, and only computes its results.
    summary.path = solve_path(solver, problem.get(), model, data, features, path, watcher, notes);
    model.strengths = summary.path.points[summary.path.chosen].strengths;
    std::ranges::copy(summary.path.solution(summary.path.chosen), model.x.begin());
    centre_path(centring, model, summary.path);
  } else {
    watcher.show_table();
  }
  const auto penalty = make_penalty(model, features, model.strengths);
  check(pxc_solve(solver, problem.get(), penalty.get(), std::ssize(model.x), model.x.data()));
  centring.centre(model.x);
  summary.solve_seconds = watcher.seconds() - start;
  summary.iterations = path.wanted() ? watcher.iterations() : int_result(solver, "iterations");
  record_results(solver, model, summary);

  note_huber_threshold(team, model, *matrix, data, notes);
  if (!options.wants_standard_errors) return;
  if (no_errors.empty() && model.outcome != "converged") no_errors = "the fit did not converge";
  if (no_errors.empty()) {
    summary.errors = standard_errors(model, features, centring, rows_for_errors, data, notes);
  } else {
    notes.push_back(join(kNoStandardErrors, no_errors));
  }
}

}  // namespace proxcubic::cli
