#include "statistics/choice.hpp"

#include "solver_handle.hpp"

using namespace proxcubic;

namespace {

// The struct that the user reads, with the arrays that it points into.
class OwnedChoice : public pxc_choice {
 public:
  OwnedChoice(const Choice& choice, std::vector<Index> folds)
      : pxc_choice{}, folds_(std::move(folds)) {
    for (const Candidate& point : choice.points) {
      scales_.push_back(point.scale);
      means_.push_back(point.mean);
      errors_.push_back(point.standard_error);
      losses_.insert(losses_.end(), point.losses.begin(), point.losses.end());
      for (const Outcome outcome : point.outcomes)
        outcomes_.push_back(static_cast<int32_t>(outcome));
      if (point.x.empty()) continue;
      solutions_.insert(solutions_.end(), point.x.begin(), point.x.end());
      objectives_.push_back(point.objective);
      path_outcomes_.push_back(static_cast<int32_t>(point.outcome));
    }
    static_cast<pxc_choice&>(*this) = {.points = std::ssize(scales_),
                                       .best = choice.best,
                                       .chosen = choice.chosen,
                                       .past_minimum = choice.past_minimum ? 1 : 0,
                                       .cut_short = choice.cut_short ? 1 : 0,
                                       .scales = scales_.data(),
                                       .means = means_.data(),
                                       .standard_errors = errors_.data(),
                                       .losses = losses_.data(),
                                       .outcomes = outcomes_.data(),
                                       .fold_of_row = folds_.data(),
                                       .solutions = solutions_.data(),
                                       .objectives = objectives_.data(),
                                       .path_outcomes = path_outcomes_.data()};
  }

 private:
  Vector scales_, means_, errors_, losses_, solutions_, objectives_;
  std::vector<int32_t> outcomes_, path_outcomes_;
  std::vector<Index> folds_;
};

Scorer scorer_of(pxc_score_fn score, void* user) {
  if (score == nullptr) return {};
  return [=](Index fold, View x) {
    double loss = 0;
    mark_unwritten({&loss, 1});
    check_callback_status("score", score(user, fold, std::ssize(x), x.data(), &loss));
    require_written("score", {&loss, 1});
    return loss;
  };
}

}  // namespace

pxc_error pxc_choose_scale(pxc_solver* solver, const pxc_problem* problem,
                           const pxc_penalty* penalty, const char* rule, int64_t count,
                           const double* scales, double ratio, int64_t folds,
                           const int64_t* fold_of_row, const int32_t* uses, pxc_score_fn score,
                           void* user, int32_t with_path, pxc_choice** out) {
  constexpr double kFirstRatio = 1e-3;
  if (out != nullptr) *out = nullptr;
  return solving(solver, [&](SolverState& state) {
    pxc_choice*& result = present("out", out);
    const Glm& glm = glm_of(problem);
    require(!problem->sharded(), "pxc_choose_scale cannot be sharded");
    require_size("the number of rows", glm.rows());
    require_size("count", count);
    require(ratio >= 0 && ratio <= 1, "ratio is ", ratio, "; it must be from 0 to 1");
    Search search{.rule = string_argument("rule", rule),
                  .scales = optional_array("scales", count, scales),
                  .count = count,
                  .ratio = ratio > 0 ? ratio : kFirstRatio,
                  .extends = ratio == 0,
                  .fits_path = with_path != 0,
                  .folds = {},
                  .scorer = scorer_of(score, user)};
    require_non_negative("scales", search.scales);
    require(std::ranges::is_sorted(search.scales, std::greater()), "scales must not increase");
    std::vector<Index> assigned;
    if (uses != nullptr) {
      require(fold_of_row == nullptr, "give fold_of_row or uses, but not both");
      require_size("folds", folds);
      search.folds = folds_of_uses(glm, folds, table_argument("uses", folds, glm.rows(), uses));
    } else {
      assigned = assign_folds(glm, folds, optional_array("fold_of_row", glm.rows(), fold_of_row),
                              state.options.seed);
      search.folds = folds_of_partition(glm, folds, assigned);
    }
    const Penalty& h = *present("penalty", penalty).penalty;
    const Choice choice = choose_scale(state, glm, h, std::move(search));
    result = std::make_unique<OwnedChoice>(choice, std::move(assigned)).release();
  });
}

void pxc_choice_destroy(pxc_choice* choice) { destroy(static_cast<OwnedChoice*>(choice)); }
