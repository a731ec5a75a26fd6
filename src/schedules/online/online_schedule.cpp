// The adaptive schedule on a stream. g_t pools the batches while the iterates differ by no more
// than sampling error. The model's centre is a weighted average of recent iterates, and its
// minimiser still has the zeros that h gives. H_t comes from a window of the last samples.
#include "schedules/online/online_schedule.hpp"

#include "base/limits.hpp"
#include "linalg/vectors.hpp"
#include "schedules/online/online_batch.hpp"
#include "schedules/online/online_hessian.hpp"
#include "stopping/tolerance.hpp"
#include "subsolvers/cubic_prox.hpp"
#include "subsolvers/subsolver.hpp"

namespace proxcubic {
namespace {

constexpr double kBatchFraction = 0.3;  // of the pool's weight
constexpr Index kDrawnPerLeastBatch = 4;
constexpr double kMostAdvance = 0.45;  // stable while H is at least a quarter of the true one
constexpr double kForcing = 0.01;
constexpr Index kUsualLargestBatch = Index{1} << 16;
constexpr double kResolution = 1e-12;  // relatively smaller steps and damping are rounding

// The shift grows while new samples show over `tolerated_ratio` times the model's curvature. Else
// it decays at `decay` times the batch's fraction, faster for an average, whose error decreases.
struct ShiftRule {
  double tolerated_ratio, decay;
};
constexpr ShiftRule kShiftOfAverage{1.25, 10};
constexpr ShiftRule kShiftOfWindow{1.1, 3};

class OnlineSchedule final : public Schedule {
 public:
  OnlineSchedule(const Settings& settings, Oracle& oracle, StreamState& state)
      : settings_(settings),
        oracle_(oracle),
        state_(state),
        random_(settings.seed),
        stream_(oracle, state),
        batch_(oracle),
        hessian_(oracle, random_, state.hessians),
        tolerance_(oracle, 0) {}

  void start(View x_0, const Penalty& penalty, Monitor& monitor, Point& point) override {
    point = {};
    point.x.assign(x_0.begin(), x_0.end());
    penalty_ = &penalty;
    monitor_ = &monitor;
    subsolver_ = make_subsolver(settings_.subsolver,
                                {penalty, oracle_, random_, false, !hessian_.averaged()});
    stream_.open(settings_.resume != 0);
    hessian_.set_penalty(penalty);
    batch_.start(point.x, penalty);
    monitor.keep(point);
    // A resumed pool is discarded if its point lies outside the present bounds.
    for (Index j = 0; j < std::ssize(pool().x); ++j) {
      const auto [lower, upper] = penalty.bounds(j);
      if (pool().x[j] < lower || pool().x[j] > upper) pool() = {};
    }
    if (pool().x.empty()) pool() = {point.x, Vector(point.x.size())};
    penalty.project(pool().x);
  }

  std::optional<Outcome> estimate_derivatives(Point& point) override {
    if (const auto limit = monitor_->limit(1)) return limit;
    batch_.begin(pool().x, point.x);
    drawn_ = stream_.draw(batch_size(), hessian_.window(), *monitor_,
                          [this](Sample piece) { batch_.read(piece); });
    if (drawn_ == 0) return monitor_->limit(1).value_or(Outcome::kSampleLimit);
    accepted_ = check_last_step() ? &batch_.trial() : &batch_.centre();
    update_hessian(add_to_pool(*accepted_));
    iteration_ = {};
    trials_ = 0;
    scale_ = dual_norm(pool().gradient, hessian_.metric()) + norm(centre_.x, hessian_.metric());
    state_.eta = std::max(state_.eta / 4, kResolution / (scale_ > 0 ? scale_ : 1));
    return {};
  }

  void minimise_model(const Point& /*point*/) override { solve_model(pool().gradient, step_); }

  bool take_step(Point& point) override { return move(point) || ++trials_ == kMostAttempts; }

  std::optional<Outcome> conclude(Point& point) override {
    if (trials_ == kMostAttempts) return Outcome::kStalled;
    monitor_->keep(point);
    monitor_->figures().batch_size = drawn_;
    if (Vector error = accepted_->gradient.deviation(); !error.empty() && pool().weight > 0) {
      measure_noise(std::move(error));
      cap_weight_by_step(point);
    }
    // The gradient is the pooled one at the centre, plus the window's change from the centre.
    simd::add_scaled(-1, centre_.gradient, point.gradient);
    simd::add_scaled(1, pool().gradient, point.gradient);
    monitor_->record(iteration_);
    return {};
  }

  LastStep last_step() const override { return {hessian_.metric(), step_.decrease, noisy_}; }

 private:
  GradientPool& pool() { return state_.pool; }

  // The cap makes max_iterations end a solve that has no other limit.
  Index batch_size() {
    Index least = std::clamp<Index>(2 * oracle_.dimension(), 32, 1024);
    // Products read the whole window, however few of its samples are new.
    if (!hessian_.averaged())
      least = std::clamp<Index>(state_.next / kDrawnPerLeastBatch, least, hessian_.window());
    const Index most = std::max(kUsualLargestBatch, settings_.max_samples / 64);
    return std::clamp(static_cast<Index>(kBatchFraction * pool().weight), least, most);
  }

  // Compares the last model's curvature along its step with that of the new samples. An
  // underestimate raises the shift, the paper's mu_t, and an overestimate lowers the weight of the
  // averaged Hessians. False if the step raised F.
  bool check_last_step() {
    if (batch_.retreated()) pool().weight = 0;
    subtract(batch_.trial().point.x, pool().x, move_);
    const double observed = batch_.curvature() + simd::weighted_square(move_, hessian_.ridge());
    if (std::isinf(observed)) {
      state_.eta *= 4;
      state_.shift += std::min(state_.curvature, 1.0);
      return false;
    }
    if (state_.curvature == 0) return true;
    const double expected = state_.curvature * simd::weighted_square(move_, hessian_.metric());
    const double ratio = hessian_.has_metric() ? observed / expected : 1;
    const ShiftRule& rule = hessian_.averaged() ? kShiftOfAverage : kShiftOfWindow;
    if (ratio > 0 && ratio < 1) state_.hessians.windows *= ratio * ratio;
    if (ratio > rule.tolerated_ratio && ratio < kInfinity) {
      state_.shift += std::min(ratio - 1, 10.0) * state_.curvature / 2;
    } else {
      const double size = batch_.centre().gradient.size();
      state_.shift /= 1 + rule.decay * size / std::max(size, pool().weight);
    }
    state_.shift = std::max(state_.shift, hessian_.least_shift());
    return !(ratio > 2);
  }

  // An inexact Hessian causes errors proportional to the step, which persist if the centre lags. So
  // the centre may advance by more than the batch's fraction, and the batch's change in gradient
  // corrects the pool, as in recursive gradient estimators. Returns that fraction.
  double add_to_pool(const OnlineBatch::Evaluation& batch) {
    const double size = batch.gradient.size();
    Vector deviation = hessian_.averaged() ? Vector() : batch.gradient.deviation();
    if (!deviation.empty() && !pool().error.empty()) cap_weight_by_error(deviation);
    pool().weight += size;
    const double fraction = size / pool().weight;
    const double advance =
        hessian_.averaged() ? fraction : std::max(fraction, std::min(2 * fraction, kMostAdvance));
    const auto accumulate = [&](View at_trial, View at_centre, double scale, Vector& pooled) {
      for (std::size_t j = 0; j < pooled.size(); ++j) {
        pooled[j] += fraction * (scale * at_trial[j] - pooled[j]) +
                     (advance - fraction) * scale * (at_trial[j] - at_centre[j]);
      }
    };
    blend(advance, batch.point.x, *penalty_, pool().x);
    const SplitMean& at_centre = batch_.centre().gradient;
    accumulate(batch.gradient.mean(), at_centre.mean(), 1, pool().gradient);
    if (const Vector of_centre = at_centre.deviation(); !deviation.empty() && !of_centre.empty()) {
      pool().error.resize(deviation.size());
      accumulate(deviation, of_centre, random_.sign() / std::sqrt(size), pool().error);
    }
    return fraction;
  }

  // Gradients vary more far from the minimiser, and the corrections add error. So the pool's weight
  // is capped at the number of present samples whose mean would have the same error.
  void cap_weight_by_error(View deviation) {
    const double effective_size = std::pow(
        dual_norm(deviation, hessian_.metric()) / dual_norm(pool().error, hessian_.metric()), 2);
    if (effective_size > 0) pool().weight = std::min(pool().weight, effective_size);
  }

  void update_hessian(double fraction) {
    centre_.x = pool().x;
    centre_.sample = stream_.last(hessian_.window());
    if (batch_.evaluate_or_retreat(centre_)) pool() = {centre_.x, centre_.gradient, 0};
    hessian_.update(centre_, drawn_, fraction);
  }

  void solve_model(View gradient, Step& step) {
    const double residual =
        prox_.minimise({centre_.x, gradient, hessian_.metric(), 1}, *penalty_, step.x);
    step.length = residual;
    subsolver_->minimise({centre_.x, gradient, hessian_.estimate(), *penalty_, hessian_.metric(),
                          hessian_.ridge(), state_.eta, state_.shift},
                         {.relative = kForcing * kForcing,
                          .residual = kForcing * residual,
                          .max_products = hessian_.products()},
                         step);
    iteration_.inner_iterations += step.iterations;
    iteration_.subsolver = subsolver_->name();
  }

  // False, with a higher eta, if the window's curvature grows much more along the step than the
  // model's.
  bool move(Point& point) {
    point.sample = centre_.sample;
    point.x = step_.x;
    subtract(step_.x, centre_.x, move_);
    const double square = step_.length * step_.length;
    const double damping = (state_.shift + state_.eta * step_.length / 2) * square;
    expected_ = step_.curvature + simd::weighted_square(move_, hessian_.ridge()) + damping;
    double deficit = kInfinity;
    if (all_finite(point.x) && oracle_.evaluate(point)) {
      const double of_window =
          hessian_.averaged() ? hessian_.window_curvature(move_) : step_.curvature;
      deficit = dot_difference(move_, centre_.gradient, point.gradient) - of_window - damping;
    }
    const bool negligible = step_.length <= kResolution * scale_ && deficit < kInfinity;
    if (deficit <= expected_ / 2 || negligible) {
      state_.curvature = square > 0 ? expected_ / square : 1;
      iteration_.eta = state_.eta;
      iteration_.step_length = step_.length;
      return true;
    }
    deficit = std::fmin(deficit, 10 * expected_) / square / step_.length;
    state_.eta = deficit > 0 && deficit < kInfinity ? 2 * (state_.eta + deficit) : 100 * state_.eta;
    return false;
  }

  // Estimates the excess risk from g_t's sampling error, by perturbing the model's gradient. Errors
  // in coordinates that h holds fixed do not move the minimiser, and so do not count.
  void measure_noise(Vector error) {
    for (double& entry : error) entry /= std::sqrt(pool().weight);
    move_ = pool().gradient;
    simd::add_scaled(1, error, move_);
    View unperturbed = step_.x;
    if (hessian_.averaged()) {
      solve_model(move_, perturbed_);
    } else {  // where products are expensive, the metric replaces H
      prox_.minimise({centre_.x, move_, hessian_.metric(), 1}, *penalty_, perturbed_.x);
      prox_.minimise({centre_.x, pool().gradient, hessian_.metric(), 1}, *penalty_, move_);
      unperturbed = move_;
    }
    const double noise = pool().weight * dot_difference(error, perturbed_.x, unperturbed) / 2;
    if (std::isfinite(noise)) state_.noise = std::lerp(state_.noise, std::abs(noise), 0.3);
  }

  // Caps the pool's weight at the number of samples whose sampling error would explain the step.
  // The allowance for noise is larger when fewer coordinates move.
  void cap_weight_by_step(const Point& point) {
    const auto moving = static_cast<double>(monitor_->figures().nonzeros + 1);
    const double noise_factor = 2 + 10 / std::sqrt(moving);
    const double effective_size = noise_factor * state_.noise / (expected_ / 2);
    const double excess = std::fmax(state_.noise / pool().weight, expected_ / 2 / noise_factor);
    noisy_ = !(expected_ > 0 && effective_size < pool().weight);
    if (!noisy_) {
      state_.hessians.windows *= effective_size / pool().weight;
      pool().weight = effective_size;
    }
    tolerance_.measure(point, penalty_->value(point.x), hessian_.metric());
    iteration_.residual = tolerance_.relative(excess);
  }

  const Settings& settings_;
  Oracle& oracle_;
  StreamState& state_;
  const Penalty* penalty_ = nullptr;
  Monitor* monitor_ = nullptr;
  Random random_;
  Stream stream_;
  OnlineBatch batch_;
  OnlineHessian hessian_;
  Tolerance tolerance_;
  std::unique_ptr<Subsolver> subsolver_;
  CubicProx prox_;

  Point centre_;  // the pool's x, on the window
  Step step_, perturbed_;
  const OnlineBatch::Evaluation* accepted_ = nullptr;
  Index drawn_ = 0;
  int trials_ = 0;
  double scale_ = 0;  // of a step
  Iteration iteration_;
  double expected_ = 0;  // the model's curvature along the step, with ridge and damping
  bool noisy_ = false;
  Vector move_;
};

}  // namespace

std::unique_ptr<Schedule> online_schedule(const Settings& settings, Oracle& oracle,
                                          StreamState& state) {
  return std::make_unique<OnlineSchedule>(settings, oracle, state);
}

}  // namespace proxcubic
