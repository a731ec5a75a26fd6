// The schedule of the paper's theorems: a fixed eta, Euclidean lengths and Bernstein's sample
// sizes.
#include "linalg/vectors.hpp"
#include "schedules/adaptive/adaptive_step.hpp"
#include "schedules/theory/theory.hpp"
#include "subsolvers/cubic_prox.hpp"

namespace proxcubic {
namespace {

// Batches grow like t^4 or faster, so max_iterations alone would never end a stream.
constexpr double kUsualSampleLimit = 1e8;

class TheorySchedule final : public Schedule {
 public:
  TheorySchedule(const Theory& theory, const Options& options, Oracle& oracle, StreamState& state,
                 SubsolverFactory make)
      : theory_(theory),
        options_(options),
        oracle_(oracle),
        make_(std::move(make)),
        random_(options.seed),
        stream_(oracle, state),
        hessian_(oracle, random_),
        stopping_(oracle, options.tolerance),
        ones_(oracle.dimension(), 1.0) {}

  void start(View x_0, const Penalty& penalty, Monitor& monitor, Point& point) override {
    point = {};
    point.x.assign(x_0.begin(), x_0.end());
    penalty_ = &penalty;
    monitor_ = &monitor;
    subsolver_ = make_(options_.subsolver, {penalty, oracle_.traits(), random_, true});
    ridge_ = ridge_of(penalty, oracle_.dimension());
    if (online()) stream_.open(options_.resume != 0);
    stopping_.restart();
    t_ = 0;
    first_slope_ = 0;
    last_judged_ = kInfinity;
    if (theory_.tau_1 == 0) evaluate(point, oracle_.all());
    monitor.keep(best_ = point);
    monitor.certify(point);
  }

  std::optional<Outcome> step(Point& point) override {
    targets_ = theory_.targets(t_);
    const Index gradients = capped(theory_.gradient_samples(targets_.gradient_error));
    const Index hessians = capped(theory_.hessian_samples(targets_.hessian_error));
    if (const auto outcome = limit(gradients + (online() ? hessians : 0))) return outcome;
    estimate_gradient(point, gradients);
    if (t_++ == 0) monitor_->keep(best_ = point);
    take_hessian(point, hessians);
    solve_model(point);
    if (!all_finite(step_.x)) return Outcome::kStalled;
    point.x = step_.x;
    point.gradient.clear();
    if (oracle_.is_whole(point.sample)) {
      evaluate(point, point.sample);
    } else {
      point.value = oracle_.value(point.x, point.sample);
    }
    return report(point, gradients);
  }

  View fresh_gradient(const Point& point) override {
    if (!point.gradient.empty()) return point.gradient;
    const Index size = capped(theory_.gradient_samples(targets_.fresh_error));
    if (monitor_->samples_left() < size) throw StreamEnded();
    spare_.x = point.x;
    spare_.gradient.clear();
    estimate_gradient(spare_, size);
    return spare_.gradient;
  }

  LastStep last_step() const override { return {ones_, step_.decrease}; }

 private:
  bool online() const { return oracle_.traits().samples == kOnline; }

  Index capped(double size) const {
    const double most = online() ? 1e18 : static_cast<double>(oracle_.traits().samples);
    return static_cast<Index>(std::fmax(1.0, std::fmin(size, most)));
  }

  std::optional<Outcome> limit(Index samples) {
    const auto outcome = monitor_->limit(samples);
    const auto total = static_cast<double>(monitor_->figures().samples_drawn + samples);
    const bool endless = online() && options_.max_samples == 0 && total > kUsualSampleLimit;
    return !outcome && endless ? Outcome::kSampleLimit : outcome;
  }

  // A fixed eta cannot shorten a step that leaves the domain.
  void evaluate(Point& point, Sample sample) {
    point.sample = sample;
    if (!oracle_.evaluate(point)) oracle_.reject(point);
  }

  // Independent draws, as Bernstein's inequality assumes.
  Sample draw_terms(Index size, std::vector<Index>& drawn) {
    if (size == oracle_.traits().samples) return oracle_.all();
    drawn.resize(size);
    for (Index& term : drawn) term = random_.below(oracle_.traits().samples);
    std::ranges::sort(drawn);
    return Sample::of(drawn);
  }

  // On a stream, the point is left with its last piece as its sample.
  void estimate_gradient(Point& point, Index size) {
    if (!online()) {
      const Sample sample = draw_terms(size, gradient_terms_);
      if (!oracle_.is_whole(sample) || point.gradient.empty()) evaluate(point, sample);
      return;
    }
    Vector mean(point.x.size());
    const Index drawn = stream_.draw(size, 0, *monitor_, [&](Sample piece) {
      evaluate(point, piece);
      const double share = static_cast<double>(piece.size) / static_cast<double>(size);
      simd::add_scaled(share, point.gradient, mean);
    });
    if (drawn < size) throw StreamEnded();
    point.gradient = mean;
  }

  void take_hessian(Point& point, Index size) {
    const bool shared = oracle_.is_whole(point.sample) && size == point.sample.size;
    spare_.x = point.x;
    if (online()) {
      const auto exists = [this](Sample piece) { evaluate(spare_, piece.part(piece.size - 1, 1)); };
      if (stream_.draw(size, size, *monitor_, exists) < size) throw StreamEnded();
      point.sample = stream_.last(size);
    }
    if (!shared) evaluate(spare_, online() ? point.sample : draw_terms(size, hessian_terms_));
    hessian_.renew(shared ? point : spare_, ones_);
  }

  // The targets are often loose enough to allow no step at all, so the subgradient must also
  // shrink, and fast enough for Theorem 3's superlinear rate.
  void solve_model(const Point& point) {
    const double eta = theory_.eta();
    step_.length = prox_.minimise({point.x, point.gradient, ones_, targets_.shift, eta / 2},
                                  *penalty_, step_.x);
    const double slope = (targets_.shift + eta * step_.length / 2) * step_.length;
    first_slope_ = std::max(first_slope_, slope);
    const double forced = slope * std::fmin(1e-4, slope / first_slope_);
    subsolver_->minimise(
        {point.x, point.gradient, hessian_, *penalty_, ones_, ridge_, eta, targets_.shift},
        {.residual = std::min(targets_.residual, forced)}, step_);
  }

  // This model is damped, so a small promise only makes it worth running the adaptive schedule's
  // test on a copy of the point.
  std::optional<Outcome> judge(const Point& point, Iteration& iteration) {
    if (options_.gap_tolerance > 0) {
      if (monitor_->certify(point) <= options_.gap_tolerance) return Outcome::kConverged;
      return {};
    }
    if (step_.decrease > std::min(stopping_.threshold(), last_judged_ / 2)) return {};
    last_judged_ = step_.decrease > 0 ? step_.decrease : -kInfinity;
    Options usual;
    usual.tolerance = options_.tolerance;
    AdaptiveStep adaptive(usual, oracle_, random_);
    adaptive.start(*penalty_);
    spare_.x = point.x;
    evaluate(spare_, oracle_.all());
    AdaptiveStep::Result result = adaptive.improve(spare_);
    if (result.tentative) result = adaptive.improve(spare_);
    iteration.residual = result.iteration.residual;
    if (result.outcome || step_.decrease > 0) return result.outcome;
    return theory_.accelerated ? std::nullopt : std::optional(Outcome::kStalled);
  }

  // F need not fall in every iteration. The user sees each iterate, and keeps the best.
  std::optional<Outcome> report(const Point& point, Index gradients) {
    const bool whole = oracle_.is_whole(point.sample);
    const bool worse = whole && oracle_.is_whole(best_.sample) &&
                       point.value + penalty_->change(best_.x, point.x) > best_.value;
    if (!worse) monitor_->keep(best_ = point);
    stopping_.measure(point, penalty_->value(point.x), ones_);
    Iteration iteration{stopping_.relative(step_.decrease), theory_.eta(), step_.length,
                        step_.iterations, subsolver_->name()};
    const auto outcome = whole ? judge(point, iteration) : std::nullopt;
    const bool last_is_kept = !worse || outcome == Outcome::kConverged;
    if (worse && last_is_kept) monitor_->keep(point);
    monitor_->certify(last_is_kept ? point : best_);
    monitor_->figures().batch_size = gradients;
    monitor_->record(iteration, last_is_kept ? nullptr : &point);
    return outcome;
  }

  Theory theory_;
  const Options& options_;
  Oracle& oracle_;
  SubsolverFactory make_;
  const Penalty* penalty_ = nullptr;
  Monitor* monitor_ = nullptr;
  Random random_;
  Stream stream_;
  InexactHessian hessian_;
  Stopping stopping_;
  std::unique_ptr<Subsolver> subsolver_;
  CubicProx prox_;

  Index t_ = 0;
  Targets targets_;
  double first_slope_ = 0;
  double last_judged_ = kInfinity;
  Step step_;
  Point best_, spare_;
  Vector ones_, ridge_;
  std::vector<Index> gradient_terms_, hessian_terms_;
};

}  // namespace

std::unique_ptr<Schedule> theory_schedule(const Theory& theory, const Options& options,
                                          Oracle& oracle, StreamState& state,
                                          SubsolverFactory make) {
  return std::make_unique<TheorySchedule>(theory, options, oracle, state, std::move(make));
}

}  // namespace proxcubic
