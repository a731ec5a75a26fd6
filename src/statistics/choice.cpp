#include "statistics/choice.hpp"

#include "base/error.hpp"
#include "paths/path.hpp"
#include "statistics/scale_range.hpp"

namespace proxcubic {
namespace {

using Candidates = std::span<const Candidate>;

constexpr std::array<std::string_view, 2> kRules{"min", "1se"};

double loss_of(const Candidate& point) { return std::isnan(point.mean) ? kInfinity : point.mean; }

const Candidate& best_of(Candidates points) {
  return *std::ranges::min_element(points, {}, loss_of);
}

// The first outcome of the point's fits that is not converged, with an interruption before others.
Outcome outcome_of(const Candidate& point) {
  Outcome first = point.x.empty() ? Outcome::kConverged : point.outcome;
  for (const Outcome outcome : point.outcomes) {
    if (first == Outcome::kConverged || (interrupts(outcome) && !interrupts(first)))
      first = outcome;
  }
  return first;
}

Outcome outcome_of(Candidates points) {
  for (const Candidate& point : points) {
    if (outcome_of(point) != Outcome::kConverged) return outcome_of(point);
  }
  return Outcome::kConverged;
}

// A fit gives a class that it never saw a probability that depends only on the tolerance. The loss
// of such a row would hide all differences between the scales.
void drop_unseen_classes(const Glm& glm, Fold& fold) {
  if (!glm.classes() && !glm.has_two_classes()) return;
  const auto class_of = [&](Index i) { return static_cast<Index>(std::max(glm.class_of(i), 0.0)); };
  const Vector weights = training_weights(glm, fold);
  std::vector<bool> seen(glm.classes().value_or(2));
  for (Index i = 0; i < glm.rows(); ++i) {
    if (weights[i] > 0) seen[class_of(i)] = true;
  }
  std::erase_if(fold.rows, [&](Index i) { return !seen[class_of(i)]; });
}

// The fold's mean loss if every prediction were perfect. For counts, amounts and proportions it is
// not zero, and can vary between folds by more than any model gains.
double saturated_loss(const Glm& glm, const Fold& fold) {
  const LossConjugate* conjugate = glm.row_loss() ? glm.row_loss()->traits().conjugate : nullptr;
  if (conjugate == nullptr || fold.rows.empty()) return 0;
  return conjugate->least(glm.loss_rows(Sample::of(fold.rows))) / tested_weight(glm, fold);
}

// Points must be compared on the same folds. If folds ended at different points, this takes the
// first points and the folds that reached them, so as to have the most losses.
void summarise_losses(std::span<Candidate> points, View saturated) {
  std::vector<Index> reached(saturated.size());
  for (std::size_t j = 0; j < reached.size(); ++j) {
    const auto has_loss = [=](const Candidate& point) { return !std::isnan(point.losses[j]); };
    reached[j] = std::ranges::find_if_not(points, has_loss) - points.begin();
  }
  const auto folds_reaching = [&](Index count) {
    return std::ranges::count_if(reached, [=](Index own) { return own >= count; });
  };
  const Index count =
      std::ranges::max(reached, {}, [&](Index own) { return own * folds_reaching(own); });
  const auto folds = static_cast<double>(folds_reaching(count));
  for (Candidate& point : points) point.mean = point.standard_error = kNaN;
  for (Candidate& point : points.first(count)) {
    double total = 0, excess = 0, squares = 0;
    for (std::size_t j = 0; j < reached.size(); ++j) {
      total += reached[j] >= count ? point.losses[j] : 0;
      excess += reached[j] >= count ? point.losses[j] - saturated[j] : 0;
    }
    for (std::size_t j = 0; j < reached.size(); ++j) {
      if (reached[j] >= count)
        squares += std::pow(point.losses[j] - saturated[j] - excess / folds, 2);
    }
    point.mean = total / folds;
    point.standard_error = std::sqrt(squares / (folds - 1) / folds);
  }
}

// The first point within one standard error of the best, or else the best.
Index apply_rule(Candidates points, bool within_one_error) {
  const Candidate& best = best_of(points);
  const double slack = within_one_error && best.standard_error > 0 ? best.standard_error : 0;
  const auto is_near = [&](const Candidate& p) { return loss_of(p) <= loss_of(best) + slack; };
  return std::ranges::find_if(points, is_near) - points.begin();
}

class Searcher {
 public:
  Searcher(SolverState& state, const Glm& glm, const Penalty& penalty, Search search)
      : state_(state), glm_(glm), penalty_(penalty), search_(std::move(search)) {
    for (Fold& fold : search_.folds) {
      drop_unseen_classes(glm, fold);
      saturated_.push_back(saturated_loss(glm, fold));
    }
  }

  Outcome run(Choice& choice) {
    Vector scales(search_.scales.begin(), search_.scales.end());
    if (scales.empty())
      scales = geometric_scales(first_scale(state_, glm_, penalty_), search_.ratio, search_.count);
    choice.points = solve(scales);
    summarise(choice.points);
    const Outcome outcome = outcome_of(choice.points);
    const bool extends = search_.extends && search_.scales.empty() && scales.back() < scales[0];
    return extends && outcome == Outcome::kConverged ? extend(choice) : outcome;
  }

  // One point alone is no comparison, unless there are no others.
  void choose(Choice& choice, bool within_one_error) const {
    const Candidates points = choice.points;
    if (points.empty() || (points.size() > 1 && std::isnan(points[1].mean))) return;
    if (!(loss_of(best_of(points)) < kInfinity)) return;
    choice.best = apply_rule(points, false);
    choice.chosen = apply_rule(points, within_one_error);
    if (search_.scorer) choice.chosen += break_tie(points.subspan(choice.chosen), within_one_error);
  }

 private:
  using Clock = Monitor::Clock;

  void summarise(std::span<Candidate> points) const {
    summarise_losses(points, search_.scorer ? Vector(saturated_.size()) : saturated_);
  }

  // A score of ranks or of labels can be the same in every fold over a long run of scales, at the
  // start of which the probabilities are poor. Within that run, the rule is applied to the loss.
  Index break_tie(Candidates points, bool within_one_error) const {
    std::vector<Candidate> tied;
    for (const Candidate& point : points) {
      if (!tied.empty() && point.losses != points.front().losses) break;
      tied.emplace_back().losses = point.own_losses;
    }
    summarise_losses(tied, saturated_);
    return apply_rule(tied, within_one_error);
  }

  // Gives the job a start from which max_seconds counts only the time in `spent`.
  template <class Job>
  static void spend(Clock::duration& spent, const Job& job) {
    const Clock::time_point started = Clock::now() - spent;
    job(started);
    spent = Clock::now() - started;
  }

  std::vector<Candidate> solve(View scales) {
    const std::size_t folds = search_.folds.size();
    std::vector<Candidate> points(scales.size());
    const auto keep = [&](const PathPoint& point) {
      points[point.index].x.assign(point.x.begin(), point.x.end());
      points[point.index].objective = point.objective;
      points[point.index].outcome = point.outcome;
    };
    if (search_.fits_path) {
      spend(path_time_, [&](Clock::time_point started) {
        follow_path(state_, glm_, &penalty_, scales, keep, started);
      });
    }
    Vector losses(scales.size() * folds, kNaN), scores = losses;
    std::vector outcomes(losses.size(), static_cast<std::int32_t>(points.back().outcome));
    if (!interrupts(points.back().outcome)) {
      spend(validation_time_, [&](Clock::time_point started) {
        cross_validate(state_, glm_, &penalty_, scales, {search_.folds, search_.scorer, started},
                       {losses, outcomes, scores});
      });
    }
    for (std::size_t k = 0; k < scales.size(); ++k) {
      points[k].scale = scales[k];
      for (std::size_t at = k * folds; at < (k + 1) * folds; ++at) {
        points[k].outcomes.push_back(static_cast<Outcome>(outcomes[at]));
        const double loss = search_.scorer ? scores[at] : losses[at];
        points[k].losses.push_back(interrupts(points[k].outcomes.back()) ? kNaN : loss);
        if (search_.scorer) points[k].own_losses.push_back(losses[at]);
      }
    }
    return points;
  }

  static bool is_clearly_worse(const Candidate& point, Candidates points) {
    return loss_of(point) > loss_of(best_of(points)) + best_of(points).standard_error;
  }

  // True if the loss has hardly fallen in the last `window` points.
  static bool has_levelled_off(Candidates points, Index window) {
    constexpr double kNegligible = 1e-4;  // of the decrease along the whole path
    if (window >= std::ssize(points)) return false;
    const double least = loss_of(best_of(points));
    const double gain = loss_of(best_of(points.first(points.size() - window))) - least;
    return !(gain > kNegligible * (loss_of(points.front()) - least));
  }

  // Adds about a factor of ten at a time. The loss can be flat, or even rise, long before the
  // columns in small units enter, so a minimum before then is ignored.
  Outcome extend(Choice& choice) {
    std::vector<Candidate>& points = choice.points;
    const double first = points[0].scale, step = points[1].scale / first;
    const Index window = std::max<Index>(1, std::llround(std::log(0.1) / std::log(step)));
    const auto scales_after = [&](double scale) {
      Vector scales(window);
      for (double& next : scales) next = scale *= step;
      return scales;
    };
    const ScaleRange range = scale_range(state_, glm_, penalty_, first);
    while (points.front().scale < range.strongest && !is_clearly_worse(points.front(), points)) {
      auto more = solve(scales_after(points.front().scale / std::pow(step, window + 1)));
      if (const Outcome outcome = outcome_of(more); outcome != Outcome::kConverged) {
        choice.cut_short = !interrupts(outcome);
        return choice.cut_short ? Outcome::kConverged : outcome;
      }
      points.insert(points.begin(), more.begin(), more.end());
      summarise(points);
    }
    while (points.back().scale > range.weak ||
           !(is_clearly_worse(points.back(), points) || has_levelled_off(points, window))) {
      if (points.back().scale * kWidestScaleRatio <= first) return Outcome::kConverged;
      for (Candidate& point : solve(scales_after(points.back().scale))) {
        const Outcome outcome = outcome_of(point);
        choice.cut_short = outcome != Outcome::kConverged && !interrupts(outcome);
        if (choice.cut_short) break;
        points.push_back(std::move(point));
      }
      summarise(points);
      if (choice.cut_short || outcome_of(points) != Outcome::kConverged) return outcome_of(points);
    }
    choice.past_minimum = true;
    return Outcome::kConverged;
  }

  SolverState& state_;
  const Glm& glm_;
  const Penalty& penalty_;
  Search search_;
  Vector saturated_;  // by fold
  Clock::duration path_time_{}, validation_time_{};
};

}  // namespace

Choice choose_scale(SolverState& state, const Glm& glm, const Penalty& penalty, Search search) {
  const bool within_one_error = find_name("rule", search.rule, kRules) == 1;
  Searcher searcher(state, glm, penalty, std::move(search));
  Choice choice;
  Outcome outcome = Outcome::kUnsolved;
  try {
    outcome = searcher.run(choice);
  } catch (const StopRequested&) {
    outcome = Outcome::kStopped;
  }
  searcher.choose(choice, within_one_error);
  if (outcome != state.results.outcome) {
    state.results.figures.certified = 0;
    set_outcome(state.results, outcome);
  }
  return choice;
}

}  // namespace proxcubic
