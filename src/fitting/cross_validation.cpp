#include "fitting/cross_validation.hpp"

#include <cmath>

#include "fitting/path.hpp"
#include "linalg/error.hpp"
#include "linalg/vectors.hpp"
#include "penalties/elastic_net.hpp"

namespace proxcubic {
namespace {

struct Fold {
  std::vector<Index> rows;  // those of positive weight
  double weight = 0;
};

std::vector<Fold> gather_folds(const Glm& glm, Index count, Indices fold_of_row) {
  std::vector<Fold> folds(count);
  for (Index i = 0; i < glm.rows(); ++i) {
    require(fold_of_row[i] >= 0 && fold_of_row[i] < count, "fold_of_row[", i, "] is ",
            fold_of_row[i], "; it must be from 0 to folds - 1 = ", count - 1);
    if (glm.weight(i) == 0) continue;
    folds[fold_of_row[i]].rows.push_back(i);
    folds[fold_of_row[i]].weight += glm.weight(i);
  }
  for (Index j = 0; j < count; ++j) {
    require(!folds[j].rows.empty(), "fold ", j, " has no row of positive weight");
  }
  return folds;
}

std::unique_ptr<Glm> without(const Glm& glm, const Fold& fold) {
  Vector weights(glm.rows());
  for (Index i = 0; i < glm.rows(); ++i) weights[i] = glm.weight(i);
  for (const Index i : fold.rows) weights[i] = 0;
  auto rest = glm.clone();
  rest->set_weights(weights);
  return rest;
}

}  // namespace

std::vector<Index> deal_folds(const Glm& glm, Index folds, Index seed) {
  std::vector<Index> order = all_indices(glm.rows());
  Random(seed).shuffle<Index>(order);
  std::ranges::stable_sort(order, {}, [&glm, by_class = glm.classifies()](Index i) {
    return glm.weight(i) == 0 ? kInfinity : by_class ? glm.targets()[i] : 0;
  });
  std::vector<Index> fold_of_row(order.size());
  for (Index k = 0; k < glm.rows(); ++k) fold_of_row[order[k]] = k % folds;
  return fold_of_row;
}

void cross_validate(SolverState& state, const Glm& glm, const Penalty* penalty, View scales,
                    Index folds, Indices fold_of_row, const FoldResults& out) {
  const std::vector<Fold> held_out = gather_folds(glm, folds, fold_of_row);
  const auto started = Monitor::Clock::now();
  ThreadPool pool(1);
  const auto judge = glm.oracle({pool, ElasticNet(0, 0)});
  Vector own(glm.dimension());
  FirstFailure failure;
  std::optional<Outcome> interruption;
  const auto write = [&](Index point, Index fold, double loss, Outcome outcome) {
    out.losses[point * folds + fold] = loss;
    out.outcomes[point * folds + fold] = static_cast<std::int32_t>(outcome);
  };
  for (Index j = 0; j < folds; ++j) {
    if (interruption) {
      for (Index k = 0; k < std::ssize(scales); ++k) write(k, j, kNaN, *interruption);
      continue;
    }
    const Fold& fold = held_out[j];
    const auto judge_point = [&](const PathPoint& point) {
      if (interruption) return write(point.index, j, kNaN, *interruption);
      judge->from_user(point.x, own);
      const double mean = judge->value(own, Sample::of(fold.rows));
      write(point.index, j, mean * static_cast<double>(fold.rows.size()) / fold.weight,
            point.outcome);
      if (interrupts(point.outcome)) interruption = point.outcome;
    };
    follow_path(state, *without(glm, fold), penalty, scales, judge_point, started);
    failure.note(state.results);
  }
  failure.report(state.results);
}

}  // namespace proxcubic
