#include "cli/model/saturated.hpp"

#include <algorithm>
#include <cmath>

#include "cli/model/problem.hpp"

namespace proxcubic::cli {

// The library assigns folds from the seed, the targets and the weights alone. So it gives the same
// folds to a model whose one feature is zero, and whose offsets predict each target exactly.
std::vector<double> saturated_fold_losses(const pxc_solver* solver, const Model& model,
                                          const Dataset& data, std::int64_t folds) {
  std::vector<double> losses(folds);
  if (folds == 0 || (!has_log_link(model.loss) && model.loss != "binomial")) return losses;

  const auto log_of = [](double value) {
    constexpr double kNearlyZero = 1e-100;
    return std::log(std::max(value, kNearlyZero));
  };
  Dataset perfect;
  perfect.targets = data.targets;
  perfect.weights = data.weights;
  for (const double target : data.targets) {
    perfect.offsets.push_back(log_of(target) - (model.loss == "binomial" ? log_of(1 - target) : 0));
    perfect.rows.add(0, 0);
    perfect.rows.end_row();
  }
  Model empty;
  empty.loss = model.loss;
  empty.loss_parameter = model.loss_parameter;
  empty.intercept = false;
  const Matrix zeros(std::move(perfect.rows), 1);
  const auto problem = make_problem(empty, zeros.get(), perfect);
  const auto ridge = create<pxc_penalty>(pxc_penalty_create_elastic_net, 0.0, 1.0);
  const auto fold_solver = create<pxc_solver>(pxc_solver_create);
  check(pxc_solver_set_int(fold_solver.get(), "seed", int_result(solver, "seed")));
  check(pxc_solver_set_int(fold_solver.get(), "threads", 1));
  const double scale = 1;
  std::vector<std::int32_t> outcomes(folds);
  check(pxc_cross_validate(fold_solver.get(), problem.get(), ridge.get(), 1, &scale, folds, nullptr,
                           losses.data(), outcomes.data()));
  return losses;
}

}  // namespace proxcubic::cli
