#include "statistics/cross_validation.hpp"

#include <cmath>

#include "base/error.hpp"
#include "linalg/vectors.hpp"
#include "paths/path.hpp"
#include "penalties/elastic_net.hpp"
#include "statistics/side_by_side.hpp"

namespace proxcubic {
namespace {

constexpr double kLeastCostOfEntry = 10;  // of the matrix, to a fit, in rough nanoseconds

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
  // Borrows the fold, and the GLM without it.
  HeldOutLoss(const Glm& glm, const Fold& fold, const Glm& rest)
      : glm_(glm),
        whole_(oracle_of(glm)),
        rest_(glm.couples_rows() ? oracle_of(rest) : nullptr),
        fold_(fold),
        own_(glm.dimension()) {}

  double at(View x) {
    if (!rest_) {
      const auto rows = static_cast<double>(fold_.rows.size());
      return value(*whole_, x, Sample::of(fold_.rows)) * rows / fold_.weight;
    }
    const double of_rest = value(*rest_, x, rest_->all());
    const double added = value(*whole_, x, whole_->all()) - of_rest;
    return of_rest + added * static_cast<double>(glm_.rows()) / fold_.weight;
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
  const Fold& fold_;
  Vector own_;
};

// Some points of one fold's path.
struct Stretch {
  Index fold = 0;
  Sample points;
};

// The next folds to fit side by side. If too few are left, their paths are cut.
std::vector<Stretch> next_wave(Sample folds_left, Index points, Index abreast) {
  constexpr Index kLeastPoints = 20;  // a stretch starts from zero, which costs as much as a few
  constexpr double kBend = 0.7;       // later points are dearer, so later stretches are shorter
  const Index count = std::min(abreast, folds_left.size);
  const Index pieces = std::max<Index>(1, std::min(abreast / count, points / kLeastPoints));
  const auto cut = [&](Index k) {
    const double share = static_cast<double>(k) / static_cast<double>(pieces);
    return static_cast<Index>(static_cast<double>(points) * std::pow(share, kBend));
  };
  std::vector<Stretch> wave;
  for (Index j = 0; j < count; ++j) {
    for (Index k = 0; k < pieces; ++k)
      wave.push_back({folds_left[j], {cut(k), cut(k + 1) - cut(k)}});
  }
  return wave;
}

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
  const auto write = [&](Index point, Index fold, double loss, Outcome outcome) {
    out.losses[point * folds + fold] = loss;
    out.outcomes[point * folds + fold] = static_cast<std::int32_t>(outcome);
  };
  const auto leave_out = [&](Index first, Index end, Outcome outcome) {
    for (Index k = 0; k < std::ssize(scales); ++k) {
      for (Index j = first; j < end; ++j) write(k, j, kNaN, outcome);
    }
  };
  const auto validate = [&](const Stretch& stretch, SolverState& own) {
    const auto rest = without(glm, held_out[stretch.fold]);
    HeldOutLoss held_out_loss(glm, held_out[stretch.fold], *rest);
    bool cut_off = false;
    const auto judge_point = [&](const PathPoint& point) {
      write(stretch.points[point.index], stretch.fold, cut_off ? kNaN : held_out_loss.at(point.x),
            point.outcome);
      cut_off = interrupts(point.outcome);
    };
    follow_path(own, *rest, penalty, scales.subspan(stretch.points.first, stretch.points.size),
                judge_point, started);
  };

  // Folds go in waves, so that each one's share of the threads, and with it its bits, is fixed.
  const ThreadPool pool(state.options.threads);
  const double cost =
      static_cast<double>(glm.matrix().rows->stored()) * std::ssize(scales) * kLeastCostOfEntry;
  const Index abreast = glm.name().empty() ? 1 : pool.parts_for(cost);  // a custom loss calls back
  FirstFailure failure;
  std::optional<Outcome> interruption;
  Index first = 0;
  while (first < folds && !interruption) {
    const std::vector<Stretch> wave =
        next_wave({first, folds - first}, std::ssize(scales), abreast);
    std::vector<SolverState> states(wave.size());
    for (SolverState& own : states) {
      own.options = state.options;
      own.options.threads = pool.threads() / std::ssize(states);
    }
    leave_out(first, wave.back().fold + 1, Outcome::kStopped);  // unless they get that far
    first = wave.back().fold + 1;
    const auto job = [&](Index k, SolverState& own) { validate(wave[k], own); };
    if (solve_side_by_side(state, states, job)) interruption = Outcome::kStopped;
    for (const SolverState& own : states) failure.note(own.results);
    for (const auto& [fold, points] : wave) {
      const auto last = static_cast<Outcome>(out.outcomes[points[points.size - 1] * folds + fold]);
      if (interrupts(last)) interruption = last;
    }
    state.results = std::move(states.back().results);
  }
  if (interruption) {
    leave_out(first, folds, *interruption);
    set_outcome(state.results, *interruption);
    failure.note(state.results);
  }
  failure.report(state.results);
}

}  // namespace proxcubic
