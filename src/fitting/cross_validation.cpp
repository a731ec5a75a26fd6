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
  for (Index i = 0; i < glm.rows(); ++i) weights[i] = glm.mean_weight() * glm.weight(i);
  for (const Index i : fold.rows) weights[i] = 0;
  auto rest = glm.clone();
  rest->set_weights(weights);
  return rest;
}

// The mean loss on a fold. Where the loss couples rows, a small fold says little by itself, and its
// loss is what it adds to that of the others (Verweij and van Houwelingen, 1993).
class HeldOutLoss {
 public:
  explicit HeldOutLoss(const Glm& glm) : glm_(glm), whole_(oracle_of(glm)), own_(glm.dimension()) {}

  // Borrows the fold, and the GLM without it.
  void hold_out(const Fold& fold, const Glm& rest) {
    fold_ = &fold;
    if (glm_.couples_rows()) rest_ = oracle_of(rest);
  }

  double at(View x) {
    if (!rest_) {
      const auto rows = static_cast<double>(fold_->rows.size());
      return value(*whole_, x, Sample::of(fold_->rows)) * rows / fold_->weight;
    }
    const double of_rest = value(*rest_, x, rest_->all());
    const double added = value(*whole_, x, whole_->all()) - of_rest;
    return of_rest + added * static_cast<double>(glm_.rows()) / fold_->weight;
  }

 private:
  std::unique_ptr<Oracle> oracle_of(const Glm& glm) { return glm.oracle({pool_, none_}); }

  double value(Oracle& oracle, View x, Sample sample) {
    oracle.from_user(x, own_);
    return oracle.value(own_, sample);
  }

  const Glm& glm_;
  ThreadPool pool_{1};
  ElasticNet none_{0, 0};
  std::unique_ptr<Oracle> whole_, rest_;
  const Fold* fold_ = nullptr;
  Vector own_;
};

}  // namespace

std::vector<Index> deal_folds(const Glm& glm, Index folds, Index seed) {
  std::vector<Index> order = all_indices(glm.rows());
  Random(seed).shuffle<Index>(order);
  std::ranges::stable_sort(
      order, {}, [&glm](Index i) { return glm.weight(i) == 0 ? kInfinity : glm.class_of(i); });
  std::vector<Index> fold_of_row(order.size());
  for (Index k = 0; k < glm.rows(); ++k) fold_of_row[order[k]] = k % folds;
  return fold_of_row;
}

void cross_validate(SolverState& state, const Glm& glm, const Penalty* penalty, View scales,
                    Index folds, Indices fold_of_row, const FoldResults& out) {
  const std::vector<Fold> held_out = gather_folds(glm, folds, fold_of_row);
  const auto started = Monitor::Clock::now();
  HeldOutLoss held_out_loss(glm);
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
    const auto rest = without(glm, held_out[j]);
    held_out_loss.hold_out(held_out[j], *rest);
    const auto judge_point = [&](const PathPoint& point) {
      if (interruption) return write(point.index, j, kNaN, *interruption);
      write(point.index, j, held_out_loss.at(point.x), point.outcome);
      if (interrupts(point.outcome)) interruption = point.outcome;
    };
    follow_path(state, *rest, penalty, scales, judge_point, started);
    failure.note(state.results);
  }
  failure.report(state.results);
}

}  // namespace proxcubic
