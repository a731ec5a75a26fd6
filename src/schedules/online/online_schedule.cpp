// The adaptive schedule on a stream. Each batch is read along a path of stochastic gradient steps.
// g_t pools the batches while their points differ by no more than sampling error, and the model's
// centre is the same mean of those points. Its minimiser has the zeros that h gives.
#include "schedules/online/online_schedule.hpp"

#include "base/limits.hpp"
#include "linalg/vectors.hpp"
#include "schedules/online/batch_steps.hpp"
#include "stopping/tolerance.hpp"
#include "subsolvers/cubic_prox.hpp"
#include "subsolvers/subsolver.hpp"

namespace proxcubic {
namespace {

// A batch is the larger of these shares of the pool's weight and of all samples so far.
constexpr double kShareOfPool = 0.15;
constexpr double kShareOfDrawn = 0.08;
constexpr Index kUsualLargestBatch = Index{1} << 16;
constexpr Index kFewestMiniBatches = 4;
constexpr Index kMostMiniBatches = 30;
constexpr Index kMostMiniBatchesOfMean = 10;  // each of whose steps is a dense solve

// Each step is tested on the batch's last samples, which H_t does not read.
constexpr Index kBatchOverTest = 20;
constexpr Index kSmallestTest = 16;

// Without a dense Hessian, the path has only the model's steps to move it along flat directions.
// It moves towards the last minimiser by this multiple of the batch's share of the pool.
constexpr double kPullOfMinimiser = 0.5;

constexpr double kForcing = 0.01;
constexpr double kResolution = 1e-12;  // relatively smaller steps and damping are rounding

class OnlineSchedule final : public Schedule {
 public:
  OnlineSchedule(const Settings& settings, Oracle& oracle, StreamState& state)
      : settings_(settings),
        oracle_(oracle),
        state_(state),
        random_(settings.seed),
        stream_(oracle, state),
        metric_(oracle, random_, state.metric),
        hessian_(oracle, random_, state.hessians, metric_),
        steps_(oracle, random_, state, metric_, hessian_),
        tolerance_(oracle, 0) {}

  void start(View x_0, const Penalty& penalty, Monitor& monitor, Point& point) override {
    point = {};
    point.x.assign(x_0.begin(), x_0.end());
    penalty_ = &penalty;
    monitor_ = &monitor;
    subsolver_ = make_subsolver(settings_.subsolver,
                                {penalty, oracle_, random_, false, !hessian_.averaged()});
    stream_.open(settings_.resume != 0);
    metric_.start(penalty);
    steps_.start(point.x, penalty);
    monitor.keep(point);
    // A resumed pool is discarded if its point lies outside the present bounds.
    for (Index j = 0; j < std::ssize(pool().x); ++j) {
      const auto [lower, upper] = penalty.bounds(j);
      if (pool().x[j] < lower || pool().x[j] > upper) pool() = {};
    }
    if (pool().x.empty()) {
      pool() = {point.x, Vector(point.x.size())};
      state_.iterate = point.x;
    }
    penalty.project(pool().x);
    penalty.project(state_.iterate);
  }

  std::optional<Outcome> estimate_derivatives(Point& point) override {
    if (const auto limit = monitor_->limit(1)) return limit;
    if (!hessian_.averaged()) blend(kPullOfMinimiser * share_, point.x, *penalty_, state_.iterate);
    const Index planned = batch_size();
    steps_.begin_batch();
    drawn_ = stream_.draw(
        planned, hessian_.kept(), *monitor_, [this](Sample piece) { steps_.read(piece); },
        std::clamp(planned / least_mini_batch(), kFewestMiniBatches,
                   hessian_.averaged() ? kMostMiniBatchesOfMean : kMostMiniBatches));
    if (drawn_ == 0) return monitor_->limit(1).value_or(Outcome::kSampleLimit);
    add_to_pool();
    update_curvature(planned);
    iteration_ = {};
    trials_ = 0;
    scale_ = dual_norm(pool().gradient, metric_.weights()) + norm(centre_.x, metric_.weights());
    state_.eta = std::max(state_.eta / 4, kResolution / (scale_ > 0 ? scale_ : 1));
    return {};
  }

  void minimise_model(const Point& /*point*/) override { solve_model(pool().gradient, step_); }

  bool take_step(Point& point) override { return move(point) || ++trials_ == kMostAttempts; }

  std::optional<Outcome> conclude(Point& point) override {
    if (trials_ == kMostAttempts) return Outcome::kStalled;
    monitor_->keep(point);
    monitor_->figures().batch_size = drawn_;
    if (Vector error = steps_.gradient().deviation(); !error.empty() && pool().weight > 0) {
      measure_noise(std::move(error));
      cap_weight_by_step(point);
    }
    // The gradient is the pooled one at the centre, plus the test samples' change from the centre.
    simd::add_scaled(-1, centre_.gradient, point.gradient);
    simd::add_scaled(1, pool().gradient, point.gradient);
    monitor_->record(iteration_);
    return {};
  }

  bool restarts_momentum() const override { return noisy_; }

 private:
  GradientPool& pool() { return state_.pool; }

  // A step costs a few passes over the coordinates, which a mini-batch's reads should outweigh.
  Index least_mini_batch() const { return std::clamp<Index>(oracle_.dimension() / 64, 32, 1024); }

  // The cap makes max_iterations end a solve that has no other limit.
  Index batch_size() {
    if (!metric_.estimated()) return least_mini_batch();  // no step can be taken yet
    const Index least = kFewestMiniBatches * least_mini_batch();
    const Index most = std::max(kUsualLargestBatch, settings_.max_samples / 64);
    const double wanted = std::max(kShareOfPool * pool().weight,
                                   std::min(kShareOfDrawn * static_cast<double>(state_.next),
                                            static_cast<double>(hessian_.kept())));
    const Index size = std::clamp(static_cast<Index>(wanted), least, most);
    // A short last batch would cost as much as a whole one.
    const Index left = monitor_->samples_left();
    return left > size && left - size < size / 2 ? left : size;
  }

  void add_to_pool() {
    const SplitMean& gradient = steps_.gradient();
    pool().weight += gradient.size();
    share_ = gradient.size() / pool().weight;
    blend(share_, steps_.mean_x(), *penalty_, pool().x);
    const Vector mean = gradient.mean();
    for (std::size_t j = 0; j < mean.size(); ++j)
      pool().gradient[j] = std::lerp(pool().gradient[j], mean[j], share_);
  }

  // Evaluates the pool's point on the test samples, and on the window that precedes them.
  void update_curvature(Index planned) {
    const Index tests = std::clamp(planned / kBatchOverTest, kSmallestTest, hessian_.kept() / 8);
    centre_.x = pool().x;
    centre_.sample = stream_.last(tests);
    if (steps_.evaluate_or_retreat(centre_)) pool() = {centre_.x, centre_.gradient, 0};
    if (hessian_.averaged() || !metric_.estimated()) metric_.probe(centre_);
    const Index size =
        hessian_.plan_window(hessian_.averaged() ? drawn_ : planned, hessian_.kept() - tests);
    if (size == 0) return;
    window_.x = centre_.x;
    window_.sample = stream_.last(tests + size);
    window_.sample.size = std::min(window_.sample.size, size);
    steps_.evaluate_or_retreat(window_);
    if (!hessian_.averaged()) metric_.probe(window_);  // which reaches rarer features
    steps_.adapt(centre_, window_);
    hessian_.update(window_);
  }

  void solve_model(View gradient, Step& step) {
    const double residual =
        prox_.minimise({centre_.x, gradient, metric_.weights(), 1}, *penalty_, step.x);
    step.length = residual;
    subsolver_->minimise({centre_.x, gradient, hessian_.estimate(), *penalty_, metric_.weights(),
                          metric_.ridge(), state_.eta, hessian_.shift()},
                         {.relative = kForcing * kForcing,
                          .residual = kForcing * residual,
                          .max_products = hessian_.products()},
                         step);
    iteration_.inner_iterations += step.iterations;
    iteration_.subsolver = subsolver_->name();
  }

  // False, with a higher eta, if the test samples show over twice the model's curvature along the
  // step.
  bool move(Point& point) {
    point.sample = centre_.sample;
    point.x = step_.x;
    subtract(step_.x, centre_.x, move_);
    const double square = step_.length * step_.length;
    const double damping = (hessian_.shift() + state_.eta * step_.length / 2) * square;
    expected_ = step_.curvature + simd::weighted_square(move_, metric_.ridge()) + damping;
    double deficit = kInfinity;
    if (all_finite(point.x) && oracle_.evaluate(point))
      deficit = dot_difference(move_, centre_.gradient, point.gradient) - step_.curvature - damping;
    const bool negligible = step_.length <= kResolution * scale_ && deficit < kInfinity;
    if (deficit <= expected_ || negligible) {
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
      prox_.minimise({centre_.x, move_, metric_.weights(), 1}, *penalty_, perturbed_.x);
      prox_.minimise({centre_.x, pool().gradient, metric_.weights(), 1}, *penalty_, move_);
      unperturbed = move_;
    }
    const double noise = pool().weight * dot_difference(error, perturbed_.x, unperturbed) / 2;
    if (std::isfinite(noise))
      state_.noise = std::lerp(state_.noise, std::abs(noise), state_.noise > 0 ? 0.3 : 1);
  }

  // Caps the pool's weight at the number of samples whose sampling error would explain the step.
  // The allowance for noise is larger when fewer coordinates move.
  void cap_weight_by_step(const Point& point) {
    const auto moving = static_cast<double>(monitor_->figures().nonzeros + 1);
    const double noise_factor = 0.7 + 5 / std::sqrt(moving);
    const double effective_size = noise_factor * state_.noise / (expected_ / 2);
    const double excess = std::fmax(state_.noise / pool().weight, expected_ / 2 / noise_factor);
    noisy_ = !(expected_ > 0 && effective_size < pool().weight);
    if (!noisy_) pool().weight = effective_size;
    tolerance_.measure(point, penalty_->value(point.x), metric_.weights());
    iteration_.residual = tolerance_.relative(excess);
  }

  const Settings& settings_;
  Oracle& oracle_;
  StreamState& state_;
  const Penalty* penalty_ = nullptr;
  Monitor* monitor_ = nullptr;
  Random random_;
  Stream stream_;
  OnlineMetric metric_;
  OnlineHessian hessian_;
  BatchSteps steps_;
  Tolerance tolerance_;
  std::unique_ptr<Subsolver> subsolver_;
  CubicProx prox_;

  Point centre_, window_;  // the pool's x, on the test samples and on the window
  Step step_, perturbed_;
  double share_ = 0;  // the last batch's, of the pool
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
