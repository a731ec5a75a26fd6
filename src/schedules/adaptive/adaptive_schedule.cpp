#include "schedules/adaptive/adaptive_schedule.hpp"

#include <bit>
#include <cmath>

#include "linalg/vectors.hpp"
#include "schedules/adaptive/forecast.hpp"
#include "schedules/adaptive/growing_sample.hpp"
#include "schedules/adaptive/local_model.hpp"

namespace proxcubic {
namespace {

constexpr double kShareOfLastSteps = 1e-3;  // of the error allowed

class AdaptiveSchedule final : public Schedule {
 public:
  AdaptiveSchedule(const Settings& settings, Oracle& oracle)
      : settings_(settings),
        oracle_(oracle),
        random_(settings.seed),
        sample_(oracle, random_),
        stopping_(oracle, settings.tolerances()),
        model_(settings, oracle, random_, stopping_),
        line_(oracle) {}

  void start(View x_0, const Penalty& penalty, Monitor& monitor, Point& point) override {
    penalty_ = &penalty;
    monitor_ = &monitor;
    x_0_.assign(x_0.begin(), x_0.end());
    grow_ = false;
    iterations_ = 0;
    report_ = {};
    gap_ = kInfinity;
    stopping_.start(penalty, x_0);
    if (oracle_.traits().varies) {
      stopping_.set_tolerances(settings_.tolerances());
      if (PointCache* cache = oracle_.point_cache()) cache->forget_points();
    }
    model_.start(penalty);
    guess_ = forecast(point);
    if (guess_ != nullptr) return monitor.keep(point);
    if (!whole(point) || point.x != x_0_ || oracle_.traits().varies) begin(x_0, point);
    monitor.keep(point);
  }

  std::optional<Outcome> estimate_derivatives(Point& point) override {
    // A new sample is read at the point, and again after the step.
    const Sample sample = grow_ ? sample_.grown() : point.sample;
    if (const auto limit = monitor_->limit((grow_ ? 2 : 1) * sample.size)) {
      finish(*limit, point);
      return limit;
    }
    if (grow_) evaluate_on(sample, point);  // g_t
    stopping_.noise().observe(point);
    model_.move_to(point);  // H_t
    if (std::has_single_bit(++iterations_)) stopping_.noise().measure_prox(point, model_.at(point));
    iteration_ = {};
    return {};
  }

  void minimise_model(const Point& point) override {
    if (!model_.uses_newton()) guess_ = nullptr;
    advice_ = model_.minimise(guess_ != nullptr ? *guess_ : point);
    iteration_.eta = model_.parts().eta.value();
    iteration_.inner_iterations += model_.parts().step.iterations;
    iteration_.subsolver = model_.subsolver_name();
  }

  bool take_step(Point& point) override {
    if (guess_ != nullptr) return step_from_guess(point);
    if (whole(point) && model_.remove_damping(point)) return false;
    const Step& step = model_.parts().step;
    const LineSearch::Result found = search_line(point);
    if (looks_into_noise(point, found)) return false;
    if (found.gain == 0 && advice_ == Curvature::Advice::kSearch &&
        !stopping_.noise().hides(point, model_.at(point), step.decrease) && model_.retreat(point))
      return false;
    report_ = model_.report(found);
    iteration_.counts = settings_.limits_iterations || !report_.uses_lbfgs || found.gain == 0;
    if (found.gain == 0) return true;
    // The last steps do without, since such curvature would hide a part of the Newton decrement.
    if (Margins* margins = oracle_.margins();
        margins && step.decrease > kShareOfLastSteps * stopping_.state().allowed())
      margins->anticipate_kinks(point, next_);
    model_.learn(point, next_, found);
    iteration_.step_length = found.multiple * step.length;
    std::swap(point, next_);
    stopping_.tolerance().add_progress(found.gain);
    return true;
  }

  std::optional<Outcome> conclude(Point& point) override {
    // A few terms cannot show that stochastic gradient steps have left another far worse off.
    const bool was_whole = whole(point);
    if (!was_whole && !model_.uses_newton()) evaluate_on(oracle_.all(), point);
    monitor_->keep(point);
    const double error = stopping_.tolerance().relative(report_.predicted);
    grow_ = !whole(point) && (report_.gained == 0 || sample_.exhausted(error));
    const Verdict verdict = was_whole ? judge(point) : Verdict{.residual = error};
    if (verdict.outcome) finish(*verdict.outcome, point);
    monitor_->figures().certified = verdict.certified ? 1 : 0;
    iteration_.residual = verdict.residual;
    monitor_->record(iteration_);
    if (verdict.certified && oracle_.dual() != nullptr) {
      const DualityGap& gap = stopping_.duality_gap();
      monitor_->keep_certificate(
          {&point, &gap.dual(), gap.scale(), stopping_.state().gaps.current});
    }
    return verdict.outcome;
  }

  // No model has checked that move, and without margins the tolerance depends on the metric.
  void note_momentum() override {
    if (oracle_.margins() == nullptr) model_.expire();
  }

  bool restarts_momentum() const override { return grow_ || report_.uses_lbfgs; }

 private:
  bool whole(const Point& point) const { return oracle_.is_whole(point.sample); }

  // Given the last answer. A guess pays where a block makes steps cheaper than passes, and is safe
  // where a gap decides when to stop.
  const Point* forecast(const Point& point) {
    const Oracle::Traits& traits = oracle_.traits();
    if (!whole(point) || traits.varies || traits.piecewise || !stopping_.state().gaps.available) {
      forecast_.forget();
      return nullptr;
    }
    forecast_.record(point);
    const InexactHessian& hessian = model_.parts().hessian;
    if (hessian.at_hand().empty() || settings_.max_iterations == 0) return nullptr;
    const Point* guess = forecast_.near(x_0_, model_.parts().metric.weights());
    if (guess == nullptr) return nullptr;
    next_.x = guess->x;
    penalty_->project(next_.x);
    return next_.x == guess->x ? guess : nullptr;
  }

  // There is no line to search. False if the step is no better than the last answer.
  bool step_from_guess(Point& point) {
    guess_ = nullptr;
    const Step& step = model_.parts().step;
    next_.x = step.x;
    next_.sample = point.sample;
    const bool finite = all_finite(step.x) && oracle_.evaluate(next_);
    const double gain = point.value - next_.value - penalty_->change(point.x, next_.x);
    if (!(finite && gain > 0)) {
      model_.move_to(point);
      return false;
    }
    report_ = {.predicted = std::max(step.decrease, 0.0),
               .length = step.length,
               .gained = gain,
               .inner_iterations = step.iterations,
               .solved = step.accurate};
    iteration_.step_length = step.length;
    std::swap(point, next_);
    stopping_.tolerance().add_progress(gain);
    return true;
  }

  LineSearch::Result search_line(const Point& point) {
    const Step& step = model_.parts().step;
    const bool imperceptible = stopping_.state().for_gradient == kInfinity &&
                               stopping_.tolerance().imperceptible(step.decrease, step.length);
    if (advice_ == Curvature::Advice::kStop || imperceptible) return {};
    return line_.search(point, model_.at(point), step, model_.search_request(point, report_.gained),
                        next_);
  }

  // Measures the noise if the search gave cause. True if the step is to be tried again.
  bool looks_into_noise(const Point& point, const LineSearch::Result& found) {
    Noise& noise = stopping_.noise();
    const bool failed = found.gain == 0, contradicts = found.contradiction > 0;
    if (!contradicts && !(failed && advice_ == Curvature::Advice::kSearch) &&
        !model_.doubts_differences(found))
      return false;
    const bool was_cut_short = contradicts && noise.is_due();
    const CubicModel model = model_.at(point);
    const bool raised = contradicts
                            ? noise.explains_contradiction(point, model, found.contradiction,
                                                           model_.parts().step.decrease)
                            : noise.explains_failure(point, model);
    if (raised) model_.expire();
    if (raised && failed) model_.move_to(point);
    return failed && (raised || was_cut_short);
  }

  Verdict judge(Point& point) {
    stopping_.measure(point, model_.parts().metric.weights(), nullptr);
    Verdict verdict =
        stopping_.judge(point, report_, model_.undamped_at(point), model_.subsolver());
    model_.respond_to(verdict);
    if (verdict.outcome && !verdict.message.empty())
      monitor_->explain(*verdict.outcome, verdict.message);
    if (verdict.lower != nullptr) monitor_->keep(point = *verdict.lower);
    // An earlier gap still holds if values show that F has risen by no more than its noise.
    const double rise = oracle_.traits().has_value ? stopping_.tolerance().noise() : kInfinity;
    gap_ = std::min(gap_ + rise, stopping_.state().gaps.current);
    monitor_->figures().duality_gap = gap_;
    return verdict;
  }

  // Leaves the objective on all terms and the gap, as far as the limits allow.
  void finish(Outcome outcome, const Point& point) {
    monitor_->keep(point);  // Algorithm 2 may have moved it to a y_t that is better still
    Figures& figures = monitor_->figures();
    if (!whole(point)) {
      if (outcome == Outcome::kSampleLimit || outcome == Outcome::kUnsolved) return;
      figures.objective = oracle_.value(point.x, oracle_.all()) + penalty_->value(point.x);
      return;
    }
    figures.duality_gap = gap_;
    if (stopping_.state().gaps.current < kInfinity) return;
    figures.duality_gap = std::min(gap_, stopping_.tangent_gap(point));
    if (outcome != Outcome::kIterationLimit || !stopping_.state().gaps.available) return;
    model_.move_to(point);
    const double of_newton =
        stopping_.newton_gap(point, model_.undamped_at(point), model_.subsolver());
    figures.duality_gap = std::min(figures.duality_gap, of_newton);
  }

  // A warm start reads all terms at once, since a sample would lead it away from the optimum.
  void begin(View start, Point& point) {
    Vector& origin = origin_;
    if (start.data() != origin.data()) {
      origin.assign(start.size(), 0.0);
      penalty_->project(origin);
    }
    const bool cold = std::ranges::equal(start, origin);
    point.x.assign(start.begin(), start.end());
    if (!cold && settings_.max_iterations > 0) remove_null_space_component(point.x);
    point.sample = oracle_.all();
    if (cold && settings_.max_iterations > 0)
      point.sample = model_.starts_with_batches(point) ? sample_.for_checking() : sample_.first();
    const bool finite = oracle_.evaluate(point);
    if (!cold && oracle_.margins() != nullptr) {
      double at_origin = oracle_.margins()->value_at_zero();
      // Far out, a loss may overflow or be almost linear, and the origin is the better start.
      if (simd::dot(origin, origin) > 0) at_origin = oracle_.value(origin, oracle_.all());
      at_origin += penalty_->value(origin);
      if (std::isfinite(at_origin) &&
          !(finite && point.value + penalty_->value(point.x) < at_origin)) {
        return begin(origin, point);
      }
    }
    if (!finite) oracle_.reject(point);
    first_value_ = point.value;
  }

  // Along a direction without curvature, h may have to pull x far, and steps would be short.
  void remove_null_space_component(Vector& x) const {
    if (oracle_.columns() == nullptr || penalty_->blocks() == nullptr) return;
    Vector seen = x;
    oracle_.columns()->remove_null_space_component(seen);
    if (seen == x) return;
    Vector feasible = seen;
    penalty_->project(feasible);
    if (feasible == seen && penalty_->value(seen) < penalty_->value(x)) x = std::move(seen);
  }

  // The first sample's value, or else the slope, tells whether F may be higher than at the start.
  bool is_above_start(const Point& point) {
    const double rise_of_h = penalty_->change(x_0_, point.x);
    const double end_slope = dot_difference(point.gradient, x_0_, point.x) + rise_of_h;
    if (!(end_slope > 0) || point.value + rise_of_h <= first_value_) return false;
    next_.x = x_0_;
    next_.sample = point.sample;
    if (!oracle_.evaluate(next_)) return false;
    return oracle_.traits().has_value
               ? point.value + rise_of_h > next_.value
               : end_slope + dot_difference(next_.gradient, x_0_, point.x) + rise_of_h > 0;
  }

  // Steps that suited the last sample may leave the domain of the new terms, or raise them by far.
  void evaluate_on(Sample sample, Point& point) {
    point.sample = sample;
    if (oracle_.evaluate(point) && !is_above_start(point)) return;
    point.x = x_0_;
    point.sample = oracle_.all();
    if (!oracle_.evaluate(point)) oracle_.reject(point);
  }

  const Settings& settings_;
  Oracle& oracle_;
  const Penalty* penalty_ = nullptr;
  Monitor* monitor_ = nullptr;
  Random random_;
  GrowingSample sample_;
  Stopping stopping_;
  LocalModel model_;
  LineSearch line_;
  Forecast forecast_;
  const Point* guess_ = nullptr;  // the centre of the first model, if that is not the point
  Vector x_0_, origin_;
  Point next_;
  StepReport report_;
  Curvature::Advice advice_ = {};
  Iteration iteration_;
  double first_value_ = kNaN;  // of f, on the first sample
  double gap_ = kInfinity;
  bool grow_ = false;
  std::size_t iterations_ = 0;
};

}  // namespace

std::unique_ptr<Schedule> adaptive_schedule(const Settings& settings, Oracle& oracle) {
  return std::make_unique<AdaptiveSchedule>(settings, oracle);
}

double duality_gap_at(const Point& point, const Penalty& penalty, const Settings& settings,
                      Oracle& oracle) {
  Random random(settings.seed);
  Stopping stopping(oracle, settings.tolerances());
  stopping.start(penalty, point.x);
  const double of_tangent = stopping.tangent_gap(point);
  if (!stopping.state().gaps.available) return of_tangent;
  LocalModel model(settings, oracle, random, stopping);
  model.start(penalty);
  model.move_to(point);
  return std::min(of_tangent,
                  stopping.newton_gap(point, model.undamped_at(point), model.subsolver()));
}

}  // namespace proxcubic
