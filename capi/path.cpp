#include "paths/path.hpp"

#include "solver_handle.hpp"
#include "statistics/cross_validation.hpp"

using namespace proxcubic;

namespace {

View scales_argument(Index count, const double* scales) {
  require_size("count", count);
  const View given = array_argument("scales", count, scales);
  require_non_negative("scales", given);
  return given;
}

}  // namespace

pxc_error pxc_path_scales(pxc_solver* solver, const pxc_problem* problem,
                          const pxc_penalty* penalty, double ratio, int64_t count, double* scales) {
  return solving(solver, problem, [&](const SolverState& state, const Problem& f) {
    require(ratio > 0 && ratio <= 1, "ratio is ", ratio, "; it must be above 0 and at most 1");
    require_size("count", count);
    const Span out = array_argument("scales", count, scales);
    const Penalty* h = present("penalty", penalty).penalty.get();
    agree_on_call(f, h, state.options, "the ratio or the count",
                  std::array{ratio, static_cast<double>(count)});
    const double largest = largest_useful_scale(state, f, h);
    require(largest > 0, "the largest useful scale is 0: no penalised coefficient lowers the loss");
    std::ranges::copy(geometric_scales(largest, ratio, count), out.begin());
  });
}

pxc_error pxc_solve_path(pxc_solver* solver, const pxc_problem* problem, const pxc_penalty* penalty,
                         int64_t count, const double* scales, int64_t dimension, double* solutions,
                         int32_t* outcomes, double* objectives) {
  return solving(solver, problem, [&](SolverState& state, const Problem& f) {
    require_dimension(f, dimension);
    const View given = scales_argument(count, scales);
    const Span table = table_argument("solutions", count, dimension, solutions);
    const auto codes = array_argument("outcomes", count, outcomes);
    agree_on_call(f, penalty_of(penalty), state.options, "the scales", given);
    follow_path(state, f, penalty_of(penalty), given, [&](const PathPoint& point) {
      if (point.index == 0) std::ranges::fill(codes, PXC_UNSOLVED);
      std::ranges::copy(point.x, &table[point.index * dimension]);
      codes[point.index] = static_cast<int32_t>(point.outcome);
      if (objectives != nullptr) objectives[point.index] = point.objective;
    });
  });
}

pxc_error pxc_cross_validate(pxc_solver* solver, const pxc_problem* problem,
                             const pxc_penalty* penalty, int64_t count, const double* scales,
                             int64_t folds, const int64_t* fold_of_row, double* losses,
                             int32_t* outcomes) {
  return solving(solver, [&](SolverState& state) {
    const Glm& glm = glm_of(problem);
    require(!problem->sharded(),
            "pxc_cross_validate cannot be sharded; give a fold's rows the weight zero and call "
            "pxc_solve_path");
    const View given = scales_argument(count, scales);
    const std::vector<Index> assigned = assign_folds(
        glm, folds, optional_array("fold_of_row", glm.rows(), fold_of_row), state.options.seed);
    const FoldResults out{table_argument("losses", count, folds, losses),
                          table_argument("outcomes", count, folds, outcomes)};
    const std::vector<Fold> held_out = folds_of_partition(glm, folds, assigned);
    cross_validate(state, glm, penalty_of(penalty), given, {held_out}, out);
  });
}
