#include "cli/fit.hpp"

#include <algorithm>
#include <limits>

#include "cli/problem.hpp"

namespace proxcubic::cli {
namespace {

// The choice among a path's points is only as good as all of them.
void answer_for_path(const Path& path, Model& model, Summary& summary) {
  const auto failed = std::ranges::find_if(
      path.points, [](const PathPoint& point) { return point.outcome != "converged"; });
  if (failed == path.points.end()) return;
  model.outcome = failed->outcome;
  summary.message = join("point ", failed - path.points.begin() + 1,
                         " of the path is the first that did not converge");
}

}  // namespace

void fit(const Team& team, pxc_solver* solver, Dataset data, const PathOptions& path,
         Watcher& watcher, Model& model, Summary& summary) {
  summary.rows = data.all_rows();
  summary.ranks = team.is_sharded() ? team.size() : 0;
  if (path.folds > summary.rows) {
    refuse("--cv: there are more folds than the ", summary.rows, " rows");
  }
  std::optional<Matrix> matrix;
  Handle<pxc_problem> problem;
  team.together([&] {
    matrix.emplace(std::move(data.rows), model.schema.feature_count());
    problem = make_problem(model, *matrix, data);
    team.attach(problem.get());
  });

  const double start = watcher.seconds();
  model.x.resize(model.blocks() * model.block_size());
  if (path.wanted()) {
    // The solve below then starts at its answer, and only measures it.
    summary.path = solve_path(solver, problem.get(), model, path, watcher);
    model.strengths = summary.path.points[summary.path.chosen].strengths;
    std::ranges::copy(summary.path.solution(summary.path.chosen), model.x.begin());
  } else {
    watcher.show_table();
  }
  const auto penalty = make_penalty(model, model.strengths);
  check(pxc_solve(solver, problem.get(), penalty.get(), std::ssize(model.x), model.x.data()));

  summary.solve_seconds = watcher.seconds() - start;
  summary.iterations = path.wanted() ? watcher.iterations() : int_result(solver, "iterations");
  summary.traffic = summary.path.traffic;
  summary.traffic.add_last_call(solver);
  summary.message = string_result(solver, "message");
  summary.objective = real_result(solver, "objective");
  summary.duality_gap = real_result(solver, "duality_gap");
  summary.nonzeros = int_result(solver, "nonzeros");
  model.outcome = string_result(solver, "outcome");
  summary.certified = int_result(solver, "certified") != 0;
  if (model.outcome == "converged" && !summary.certified)
    summary.duality_gap = std::numeric_limits<double>::infinity();
  answer_for_path(summary.path, model, summary);
  summary.certified &= model.outcome == "converged";
}

}  // namespace proxcubic::cli
