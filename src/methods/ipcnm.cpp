// Algorithm 1, IPCNM, with the adaptive schedule.
#include "linalg/vectors.hpp"
#include "methods/adaptive_step.hpp"
#include "methods/growing_sample.hpp"
#include "methods/method.hpp"

namespace proxcubic {
namespace {

class Ipcnm final : public Method {
 public:
  Ipcnm(const Options& options, Oracle& oracle)
      : options_(options),
        oracle_(oracle),
        random_(options.seed),
        sample_(oracle, random_),
        step_(options, oracle, random_) {}

  Outcome minimise(View start, const Penalty& penalty, Monitor& monitor) override {
    step_.start(penalty);
    begin(start, penalty);
    monitor.keep(point_);
    std::optional<Outcome> outcome;
    bool grow = false;
    while (!outcome && !(outcome = monitor.limit(point_.sample.size))) {
      if (grow) evaluate_on(sample_.grown(), start);  // g_t
      const auto step = step_.improve(point_);        // H_t and x_{t+1}
      monitor.keep(point_);
      grow = !whole() && (step.outcome || sample_.exhausted(step.error));
      if (whole()) outcome = verdict(step.outcome, monitor);
      monitor.record(step.iteration);
    }
    if (!whole() && outcome != Outcome::kSampleLimit) {
      monitor.figures().objective =
          oracle_.value(point_.x, oracle_.all()) + penalty.value(point_.x);
    }
    monitor.certify(point_);
    return *outcome;
  }

 private:
  bool whole() const { return oracle_.is_whole(point_.sample); }

  // A warm start reads all terms at once, since a sample would lead it away from the optimum.
  void begin(View start, const Penalty& penalty) {
    if (whole() && std::ranges::equal(start, point_.x)) return;
    Vector origin(start.size());
    penalty.project(origin);
    const bool cold = std::ranges::equal(start, origin);
    point_.x.assign(start.begin(), start.end());
    point_.sample = cold ? sample_.first() : oracle_.all();
    const bool finite = oracle_.evaluate(point_);
    if (double at_origin = cold ? kNaN : oracle_.value_at_zero(); !std::isnan(at_origin)) {
      // Far out, a loss may overflow or be all but linear, and the origin is the better start.
      if (simd::dot(origin, origin) > 0) at_origin = oracle_.value(origin, oracle_.all());
      at_origin += penalty.value(origin);
      if (std::isfinite(at_origin) &&
          !(finite && point_.value + penalty.value(start) <= at_origin)) {
        return begin(origin, penalty);
      }
    }
    if (!finite) oracle_.reject(point_);
  }

  // A step that suited the last sample may leave the domain of the new terms.
  void evaluate_on(Sample sample, View start) {
    point_.sample = sample;
    if (oracle_.evaluate(point_)) return;
    point_.x.assign(start.begin(), start.end());
    point_.sample = oracle_.all();
    if (!oracle_.evaluate(point_)) oracle_.reject(point_);
  }

  std::optional<Outcome> verdict(std::optional<Outcome> of_step, Monitor& monitor) {
    if (options_.gap_tolerance == 0) return of_step;
    if (monitor.certify(point_) <= options_.gap_tolerance) return Outcome::kConverged;
    return of_step == Outcome::kConverged ? Outcome::kStalled : of_step;
  }

  const Options& options_;
  Oracle& oracle_;
  Random random_;
  GrowingSample sample_;
  AdaptiveStep step_;
  Point point_;
};

}  // namespace

std::unique_ptr<Method> adaptive_ipcnm(const Options& options, Oracle& oracle) {
  return std::make_unique<Ipcnm>(options, oracle);
}

}  // namespace proxcubic
