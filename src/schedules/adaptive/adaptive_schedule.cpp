// The adaptive schedule on a finite sum.
#include "linalg/vectors.hpp"
#include "schedules/adaptive/adaptive_step.hpp"
#include "schedules/adaptive/growing_sample.hpp"
#include "schedules/schedule.hpp"

namespace proxcubic {
namespace {

class FiniteSchedule final : public Schedule {
 public:
  FiniteSchedule(const Options& options, Oracle& oracle)
      : options_(options),
        oracle_(oracle),
        random_(options.seed),
        sample_(oracle, random_),
        step_(options, oracle, random_) {}

  void start(View x_0, const Penalty& penalty, Monitor& monitor, Point& point) override {
    penalty_ = &penalty;
    monitor_ = &monitor;
    x_0_.assign(x_0.begin(), x_0.end());
    grow_ = false;
    step_.start(penalty);
    if (!whole(point) || point.x != x_0_) begin(x_0, point);
    monitor.keep(point);
  }

  std::optional<Outcome> step(Point& point) override {
    // A new sample is read at the point, and again after the step.
    const Sample sample = grow_ ? sample_.grown() : point.sample;
    std::optional<Outcome> outcome = monitor_->limit((grow_ ? 2 : 1) * sample.size);
    if (!outcome) outcome = iterate(sample, point);
    if (outcome) conclude(*outcome, point);
    return outcome;
  }

  LastStep last_step() const override { return {step_.metric(), promised_, grow_}; }

 private:
  bool whole(const Point& point) const { return oracle_.is_whole(point.sample); }

  std::optional<Outcome> iterate(Sample sample, Point& point) {
    if (grow_) evaluate_on(sample, point);   // g_t
    const auto step = step_.improve(point);  // H_t and x_{t+1}
    monitor_->keep(point);
    promised_ = step.promised;
    grow_ = !whole(point) && (step.outcome || sample_.exhausted(step.error));
    const auto outcome = whole(point) ? verdict(step.outcome, point) : std::nullopt;
    monitor_->record(step.iteration);
    return outcome;
  }

  // A warm start reads all terms at once, since a sample would lead it away from the optimum.
  void begin(View start, Point& point) {
    Vector origin(start.size());
    penalty_->project(origin);
    const bool cold = std::ranges::equal(start, origin);
    point.x.assign(start.begin(), start.end());
    point.sample = cold ? sample_.first() : oracle_.all();
    const bool finite = oracle_.evaluate(point);
    if (double at_origin = cold ? kNaN : oracle_.value_at_zero(); !std::isnan(at_origin)) {
      // Far out, a loss may overflow or be all but linear, and the origin is the better start.
      if (simd::dot(origin, origin) > 0) at_origin = oracle_.value(origin, oracle_.all());
      at_origin += penalty_->value(origin);
      if (std::isfinite(at_origin) &&
          !(finite && point.value + penalty_->value(start) <= at_origin)) {
        return begin(origin, point);
      }
    }
    if (!finite) oracle_.reject(point);
  }

  // A step that suited the last sample may leave the domain of the new terms.
  void evaluate_on(Sample sample, Point& point) {
    point.sample = sample;
    if (oracle_.evaluate(point)) return;
    point.x = x_0_;
    point.sample = oracle_.all();
    if (!oracle_.evaluate(point)) oracle_.reject(point);
  }

  std::optional<Outcome> verdict(std::optional<Outcome> of_step, const Point& point) {
    if (options_.gap_tolerance == 0) return of_step;
    if (monitor_->certify(point) <= options_.gap_tolerance) return Outcome::kConverged;
    return of_step == Outcome::kConverged ? Outcome::kStalled : of_step;
  }

  void conclude(Outcome outcome, const Point& point) {
    monitor_->keep(point);  // Algorithm 2 may have moved it to a y_t that is better still
    if (!whole(point) && outcome != Outcome::kSampleLimit) {
      monitor_->figures().objective =
          oracle_.value(point.x, oracle_.all()) + penalty_->value(point.x);
    }
    monitor_->certify(point);
  }

  const Options& options_;
  Oracle& oracle_;
  const Penalty* penalty_ = nullptr;
  Monitor* monitor_ = nullptr;
  Random random_;
  GrowingSample sample_;
  AdaptiveStep step_;
  Vector x_0_;
  double promised_ = 0;
  bool grow_ = false;
};

}  // namespace

std::unique_ptr<Schedule> finite_schedule(const Options& options, Oracle& oracle) {
  return std::make_unique<FiniteSchedule>(options, oracle);
}

}  // namespace proxcubic
