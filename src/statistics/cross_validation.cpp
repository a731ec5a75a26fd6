#include "statistics/cross_validation.hpp"

#include <cmath>

#include "base/costs.hpp"
#include "base/error.hpp"
#include "base/limits.hpp"
#include "linalg/vectors.hpp"
#include "paths/path.hpp"
#include "penalties/elastic_net.hpp"
#include "problems/glm/cross_products.hpp"
#include "statistics/parallel_solves.hpp"

namespace proxcubic {
namespace {

std::unique_ptr<Glm> with_weights(const Glm& glm, View weights) {
  auto copy = glm.clone();
  copy->set_weights(weights);
  return copy;
}

// The rows that the fold trains or tests on, if those are not simply all.
std::unique_ptr<Glm> used_rows(const Glm& glm, const Fold& fold) {
  if (fold.uses.empty()) return nullptr;
  Vector weights = training_weights(glm, fold);
  for (const Index i : fold.rows) weights[i] += glm.mean_weight() * glm.weight(i);
  return with_weights(glm, weights);
}

// For least squares, the cross products of each fold's test rows, or nothing if those do not pay.
std::vector<CrossProducts> sum_folds(const Glm& glm, std::span<const Fold> folds, Index points,
                                     ThreadPool& pool) {
  std::vector<CrossProducts> sums;
  const auto count = static_cast<double>(folds.size());
  const bool partition = std::ranges::all_of(folds, [](const Fold& f) { return f.uses.empty(); });
  const double entries = count * std::pow(glm.matrix().rows->cols() + glm.outputs(), 2);
  if (entries > static_cast<double>(std::min(kMostWorkEntries, glm.matrix().rows->stored())) ||
      !CrossProducts::pay(glm, static_cast<double>(points) * (partition ? count : 1)))
    return sums;
  for (const Fold& fold : folds) sums.emplace_back(glm, Sample::of(fold.rows), pool);
  return sums;
}

// Runs a job that polls the pool. Returns the stop or the time limit, if that ended it.
std::optional<Outcome> interruption_of(const SolverState& state, const Validation& validation,
                                       ThreadPool& pool, const std::function<void()>& job) {
  const auto is_late = [&state, started = validation.started] {
    const std::chrono::duration<double> spent = Monitor::Clock::now() - started;
    return spent.count() >= state.options.max_seconds;
  };
  pool.interrupt().check = [&state, is_late] {
    if (state.observers.interrupt) state.observers.interrupt();
    if (is_late()) throw StopRequested();
  };
  try {
    job();
  } catch (const StopRequested&) {
    return is_late() ? Outcome::kTimeLimit : Outcome::kStopped;
  }
  return {};
}

const CrossProducts* sum_of(std::span<const CrossProducts> sums, Index fold) {
  return sums.empty() ? nullptr : &sums[fold];
}

// In a partition, a fold trains on the test rows of all the others.
std::shared_ptr<CrossProducts> sum_of_others(std::span<const CrossProducts> sums, Index fold) {
  std::shared_ptr<CrossProducts> total;
  for (Index j = 0; j < std::ssize(sums); ++j) {
    if (j == fold) continue;
    if (total) {
      total->add(sums[j]);
    } else {
      total = std::make_shared<CrossProducts>(sums[j]);
    }
  }
  return total;
}

// The mean loss on a fold. Where the loss couples rows, a fold's loss is defined as the loss on all
// rows minus that on the others (Verweij and van Houwelingen, 1993).
class HeldOutLoss {
 public:
  // Borrows the fold, the GLM without it, and the fold's cross products unless those are null.
  HeldOutLoss(const Glm& glm, const Fold& fold, const Glm& training, const CrossProducts* sums)
      : sums_(sums),
        used_(glm.row_loss() == nullptr ? used_rows(glm, fold) : nullptr),
        glm_(used_ ? *used_ : glm),
        whole_(oracle_of(glm_)),
        training_(glm.row_loss() == nullptr ? oracle_of(training) : nullptr),
        fold_(fold),
        weight_(tested_weight(glm, fold) * (glm.mean_weight() / glm_.mean_weight())),
        oracle_x_(glm.dimension()) {}

  double at(View x) {
    if (fold_.rows.empty()) return kNaN;
    if (const auto loss = sums_ != nullptr ? sums_->mean_loss(x) : std::nullopt) return *loss;
    if (!training_) {
      const auto rows = static_cast<double>(fold_.rows.size());
      return value(*whole_, x, Sample::of(fold_.rows)) * rows / weight_;
    }
    const double training_loss = value(*training_, x, training_->all());
    const double added = value(*whole_, x, whole_->all()) - training_loss;
    return training_loss + added * static_cast<double>(glm_.rows()) / weight_;
  }

 private:
  std::unique_ptr<Oracle> oracle_of(const Glm& glm) { return glm.oracle({pool_, no_penalty_}); }

  double value(Oracle& oracle, View x, Sample sample) {
    oracle.from_user(x, oracle_x_);
    return oracle.value(oracle_x_, sample);
  }

  const CrossProducts* sums_;
  std::unique_ptr<Glm> used_;
  const Glm& glm_;
  ThreadPool pool_{1};
  ElasticNet no_penalty_{0, 0};
  std::unique_ptr<Oracle> whole_, training_;
  const Fold& fold_;
  double weight_;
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

std::vector<Index> assign_folds(const Glm& glm, Index folds, Indices given, Index seed) {
  require(folds >= 2 && folds <= glm.rows(), "folds is ", folds,
          "; it must be from 2 to the number of rows, ", glm.rows());
  if (!given.empty()) return {given.begin(), given.end()};
  std::vector<Index> order = all_indices(glm.rows());
  Random(seed).shuffle<Index>(order);
  std::ranges::stable_sort(
      order, {}, [&glm](Index i) { return glm.weight(i) == 0 ? kInfinity : glm.class_of(i); });
  std::vector<Index> fold_of_row(order.size());
  for (Index k = 0; k < glm.rows(); ++k) fold_of_row[order[k]] = k % folds;
  return fold_of_row;
}

std::vector<Fold> folds_of_partition(const Glm& glm, Index count, Indices fold_of_row) {
  std::vector<Fold> folds(count);
  for (Index i = 0; i < glm.rows(); ++i) {
    require(fold_of_row[i] >= 0 && fold_of_row[i] < count, "fold_of_row[", i, "] is ",
            fold_of_row[i], "; it must be from 0 to folds - 1 = ", count - 1);
    if (glm.weight(i) > 0) folds[fold_of_row[i]].rows.push_back(i);
  }
  for (Index j = 0; j < count; ++j) {
    require(!folds[j].rows.empty(), "fold ", j, " has no row of positive weight");
    folds[j].left_out = folds[j].rows;
  }
  return folds;
}

std::vector<Fold> folds_of_uses(const Glm& glm, Index count, std::span<const std::int32_t> uses) {
  std::vector<Fold> folds(count);
  for (Index j = 0; j < count; ++j) {
    Fold& fold = folds[j];
    fold.uses = uses.subspan(j * glm.rows(), glm.rows());
    for (Index i = 0; i < glm.rows(); ++i) {
      if (glm.weight(i) > 0 && fold.uses[i] < 0)
        fold.rows.insert(fold.rows.end(), -Index{fold.uses[i]}, i);
    }
    require(!fold.rows.empty() && std::ranges::max(training_weights(glm, fold)) > 0, "fold ", j,
            " needs rows of positive weight both to train on and to test on");
  }
  return folds;
}

Vector training_weights(const Glm& glm, const Fold& fold) {
  Vector weights(glm.rows());
  for (Index i = 0; i < glm.rows(); ++i) {
    weights[i] =
        glm.mean_weight() * glm.weight(i) * (fold.uses.empty() ? 1 : std::max(fold.uses[i], 0));
  }
  for (const Index i : fold.left_out) weights[i] = 0;
  return weights;
}

double tested_weight(const Glm& glm, const Fold& fold) {
  double total = 0;
  for (const Index i : fold.rows) total += glm.weight(i);
  return total;
}

void cross_validate(SolverState& state, const Glm& glm, const Penalty* penalty, View scales,
                    const Validation& validation, const FoldResults& out) {
  const Index folds = std::ssize(validation.folds);
  const Scorer& scorer = validation.scorer;
  const auto write = [&](Index point, Index fold, double loss, Outcome outcome) {
    out.losses[point * folds + fold] = loss;
    out.outcomes[point * folds + fold] = static_cast<std::int32_t>(outcome);
  };
  const auto mark_unfitted = [&](Index first, Index end, Outcome outcome) {
    for (Index k = 0; k < std::ssize(scales); ++k) {
      for (Index j = first; j < end; ++j) write(k, j, kNaN, outcome);
    }
  };
  std::vector<CrossProducts> sums;
  const auto validate = [&](const PathSegment& segment, SolverState& local) {
    const Fold& fold = validation.folds[segment.fold];
    const auto training = with_weights(glm, training_weights(glm, fold));
    if (fold.uses.empty()) training->set_cross_products(sum_of_others(sums, segment.fold));
    HeldOutLoss mean_loss(glm, fold, *training, sum_of(sums, segment.fold));
    bool interrupted = false;
    const auto score_point = [&](const PathPoint& point) {
      const Index k = segment.points[point.index];
      if (scorer && !interrupted)
        out.scores[k * folds + segment.fold] = scorer(segment.fold, point.x);
      write(k, segment.fold, interrupted ? kNaN : mean_loss.at(point.x), point.outcome);
      interrupted = interrupts(point.outcome);
    };
    follow_path(local, *training, penalty,
                scales.subspan(segment.points.first, segment.points.size), score_point,
                validation.started);
  };

  // Folds run in batches, so that each has a fixed number of threads and a reproducible result.
  ThreadPool pool(state.options.threads);
  const double cost =
      static_cast<double>(glm.matrix().rows->stored()) * std::ssize(scales) * costs::kLeastFitEntry;
  const bool calls_back = scorer || !glm.built_in();
  const Index workers = calls_back ? 1 : pool.parts_for(cost);
  FirstFailure failure;
  std::optional<Outcome> interruption = interruption_of(state, validation, pool, [&] {
    sums = sum_folds(glm, validation.folds, std::ssize(scales), pool);
  });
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
