#include "statistics/cross_validation.hpp"

#include <cmath>

#include "base/costs.hpp"
#include "base/error.hpp"
#include "linalg/vectors.hpp"
#include "paths/path.hpp"
#include "penalties/elastic_net.hpp"
#include "statistics/parallel_solves.hpp"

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
  auto training = glm.clone();
  training->set_weights(weights);
  return training;
}

// The mean loss on a fold. Where the loss couples rows, a fold's loss is defined as the loss on all
// rows minus that on the others (Verweij and van Houwelingen, 1993).
class HeldOutLoss {
 public:
  // Borrows the fold, and the GLM without it.
  HeldOutLoss(const Glm& glm, const Fold& fold, const Glm& training)
      : glm_(glm),
        whole_(oracle_of(glm)),
        training_(glm.row_loss() == nullptr ? oracle_of(training) : nullptr),
        fold_(fold),
        oracle_x_(glm.dimension()) {}

  double at(View x) {
    if (!training_) {
      const auto rows = static_cast<double>(fold_.rows.size());
      return value(*whole_, x, Sample::of(fold_.rows)) * rows / fold_.weight;
    }
    const double training_loss = value(*training_, x, training_->all());
    const double added = value(*whole_, x, whole_->all()) - training_loss;
    return training_loss + added * static_cast<double>(glm_.rows()) / fold_.weight;
  }

 private:
  std::unique_ptr<Oracle> oracle_of(const Glm& glm) { return glm.oracle({pool_, no_penalty_}); }

  double value(Oracle& oracle, View x, Sample sample) {
    oracle.from_user(x, oracle_x_);
    return oracle.value(oracle_x_, sample);
  }

  const Glm& glm_;
  ThreadPool pool_{1};
  ElasticNet no_penalty_{0, 0};
  std::unique_ptr<Oracle> whole_, training_;
  const Fold& fold_;
  Vector oracle_x_;
};

// Consecutive points of one fold's path.
struct PathSegment {
  Index fold = 0;
  Sample points;
};

// The next folds to fit in parallel. If too few are left, their paths are cut into segments.
std::vector<PathSegment> next_batch(Sample folds_left, Index points, Index workers) {
  constexpr Index kLeastPoints = 20;    // a segment's cold start costs as much as a few points
  constexpr double kCutExponent = 0.7;  // later points cost more, so later segments are shorter
  const Index count = std::min(workers, folds_left.size);
  const Index pieces = std::max<Index>(1, std::min(workers / count, points / kLeastPoints));
  const auto cut = [&](Index k) {
    const double fraction = static_cast<double>(k) / static_cast<double>(pieces);
    return static_cast<Index>(static_cast<double>(points) * std::pow(fraction, kCutExponent));
  };
  std::vector<PathSegment> batch;
  for (Index j = 0; j < count; ++j) {
    for (Index k = 0; k < pieces; ++k)
      batch.push_back({folds_left[j], {cut(k), cut(k + 1) - cut(k)}});
  }
  return batch;
}

}  // namespace

std::vector<Index> stratified_folds(const Glm& glm, Index folds, Index seed) {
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
  const auto write = [&](Index point, Index fold, double loss, Outcome outcome) {
    out.losses[point * folds + fold] = loss;
    out.outcomes[point * folds + fold] = static_cast<std::int32_t>(outcome);
  };
  const auto mark_unfitted = [&](Index first, Index end, Outcome outcome) {
    for (Index k = 0; k < std::ssize(scales); ++k) {
      for (Index j = first; j < end; ++j) write(k, j, kNaN, outcome);
    }
  };
  const auto validate = [&](const PathSegment& segment, SolverState& local) {
    const auto training = without(glm, held_out[segment.fold]);
    HeldOutLoss held_out_loss(glm, held_out[segment.fold], *training);
    bool interrupted = false;
    const auto score_point = [&](const PathPoint& point) {
      write(segment.points[point.index], segment.fold,
            interrupted ? kNaN : held_out_loss.at(point.x), point.outcome);
      interrupted = interrupts(point.outcome);
    };
    follow_path(local, *training, penalty,
                scales.subspan(segment.points.first, segment.points.size), score_point, started);
  };

  // Folds run in batches, so that each has a fixed number of threads and a reproducible result.
  const ThreadPool pool(state.options.threads);
  const double cost =
      static_cast<double>(glm.matrix().rows->stored()) * std::ssize(scales) * costs::kLeastFitEntry;
  const Index workers = glm.built_in() ? pool.parts_for(cost) : 1;  // a custom loss calls back
  FirstFailure failure;
  std::optional<Outcome> interruption;
  Index first = 0;
  while (first < folds && !interruption) {
    const std::vector<PathSegment> batch =
        next_batch({first, folds - first}, std::ssize(scales), workers);
    std::vector<SolverState> states(batch.size());
    for (SolverState& local : states) {
      local.options = state.options;
      local.options.threads = pool.threads() / std::ssize(states);
    }
    mark_unfitted(first, batch.back().fold + 1,
                  Outcome::kStopped);  // until they are fitted
    first = batch.back().fold + 1;
    const auto job = [&](Index k, SolverState& local) { validate(batch[k], local); };
    if (solve_in_parallel(state, states, job)) interruption = Outcome::kStopped;
    for (const SolverState& local : states) failure.note(local.results);
    for (const auto& [fold, points] : batch) {
      const auto last = static_cast<Outcome>(out.outcomes[points[points.size - 1] * folds + fold]);
      if (interrupts(last)) interruption = last;
    }
    state.results = std::move(states.back().results);
  }
  if (interruption) {
    mark_unfitted(first, folds, *interruption);
    set_outcome(state.results, *interruption);
    failure.note(state.results);
  }
  failure.report(state.results);
}

}  // namespace proxcubic
