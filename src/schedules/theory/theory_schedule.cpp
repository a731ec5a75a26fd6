// The schedule of the paper's theorems: a fixed eta, Euclidean lengths and Bernstein's sample
// sizes.
#include "curvature/metric.hpp"
#include "linalg/vectors.hpp"
#include "schedules/theory/theory.hpp"
#include "stopping/stopping.hpp"
#include "subsolvers/cubic_prox.hpp"

namespace proxcubic {
namespace {

// Batches grow like t^4 or faster, so max_iterations alone would never end a stream.
constexpr double kUsualSampleLimit = 1e8;

class TheorySchedule final : public Schedule {
 public:
  TheorySchedule(const Theory& theory, const Settings& settings, Oracle& oracle, StreamState& state,
                 SubsolverFactory make)
      : theory_(theory),
        settings_(settings),
        oracle_(oracle),
        make_(std::move(make)),
        random_(settings.seed),
        stream_(oracle, state),
        hessian_(oracle, random_),
        metric_(oracle, random_),
        stopping_(oracle, settings.tolerances()),
        ones_(oracle.dimension(), 1.0) {}

  void start(View x_0, const Penalty& penalty, Monitor& monitor, Point& point) override {
    point = {};
    point.x.assign(x_0.begin(), x_0.end());
    penalty_ = &penalty;
    monitor_ = &monitor;
    subsolver_ = make_(settings_.subsolver, {penalty, oracle_, random_, true});
    ridge_ = ridge_of(penalty, oracle_.dimension());
    if (online()) stream_.open(settings_.resume != 0);
    stopping_.start(penalty, x_0);
    metric_.set_penalty(penalty);
    newton_subsolver_.reset();
    t_ = 0;
    first_residual_ = 0;
    last_judged_ = kInfinity;
    if (theory_.tau_1 == 0) evaluate(point, oracle_.all());
    monitor.keep(best_ = point);
  }

  std::optional<Outcome> estimate_derivatives(Point& point) override {
    targets_ = theory_.targets(t_);
    gradients_ = capped(theory_.gradient_samples(targets_.gradient_error));
    const Index hessians = capped(theory_.hessian_samples(targets_.hessian_error));
    if (const auto outcome = limit(gradients_ + (online() ? hessians : 0))) {
      report_gap(*outcome);
      return outcome;
    }
    estimate_gradient(point, gradients_);
    if (t_++ == 0) monitor_->keep(best_ = point);
    take_hessian(point, hessians);
    return {};
  }

  // The targets are often loose enough to allow no step at all, so the subgradient must also
  // shrink, and fast enough for Theorem 3's superlinear rate.
  void minimise_model(const Point& point) override {
    constexpr double kLeastShrinkage = 1e-4;
    const double eta = theory_.eta();
    step_.length = prox_.minimise({point.x, point.gradient, ones_, targets_.shift, eta / 2},
                                  *penalty_, step_.x);
    const double residual = (targets_.shift + eta * step_.length / 2) * step_.length;
    first_residual_ = std::max(first_residual_, residual);
    const double forced = residual * std::fmin(kLeastShrinkage, residual / first_residual_);
    subsolver_->minimise(
        {point.x, point.gradient, hessian_, *penalty_, ones_, ridge_, eta, targets_.shift},
        {.residual = std::min(targets_.residual, forced)}, step_);
  }

  bool take_step(Point& point) override {
    if (!all_finite(step_.x)) return true;
    point.x = step_.x;
    point.gradient.clear();
    if (oracle_.is_whole(point.sample)) {
      evaluate(point, point.sample);
    } else {
      point.value = oracle_.value(point.x, point.sample);
    }
    return true;
  }

  // F need not fall in every iteration. The user sees each iterate, and keeps the best.
  std::optional<Outcome> conclude(Point& point) override {
    if (!all_finite(step_.x)) return Outcome::kStalled;
    const bool whole = oracle_.is_whole(point.sample);
    const bool worse = whole && oracle_.is_whole(best_.sample) &&
                       point.value + penalty_->change(best_.x, point.x) > best_.value;
    if (!worse) monitor_->keep(best_ = point);
    stopping_.tolerance().measure(point, penalty_->value(point.x), ones_);
    Verdict verdict{.residual = stopping_.tolerance().relative(step_.decrease)};
    if (whole && worth_judging()) verdict = judge(point);
    const bool last_is_kept = !worse || verdict.outcome == Outcome::kConverged;
    if (worse && last_is_kept) monitor_->keep(best_ = point);
    report_gap(verdict.outcome.value_or(Outcome::kUnsolved));
    monitor_->figures().certified = verdict.certified ? 1 : 0;
    monitor_->figures().batch_size = gradients_;
    monitor_->record(
        {verdict.residual, theory_.eta(), step_.length, step_.iterations, subsolver_->name()},
        last_is_kept ? nullptr : &point);
    return verdict.outcome;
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

 private:
  bool online() const { return oracle_.traits().samples == kOnline; }

  Index capped(double size) const {
    const double most = online() ? 1e18 : static_cast<double>(oracle_.traits().samples);
    return static_cast<Index>(std::fmax(1.0, std::fmin(size, most)));
  }

  std::optional<Outcome> limit(Index samples) {
    const auto outcome = monitor_->limit(samples);
    const auto total = static_cast<double>(monitor_->figures().samples_drawn + samples);
    const bool endless = online() && settings_.max_samples == 0 && total > kUsualSampleLimit;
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

  // The stopping tests need Newton's model, on all terms and in a metric that suits it.
  CubicModel newton_model(const Point& point) {
    if (!newton_subsolver_) newton_subsolver_ = auto_subsolver({*penalty_, oracle_, random_});
    metric_.sharpen();
    do {
      hessian_.renew(point, metric_.weights());
    } while (metric_.update(point, hessian_));
    step_of_newton_.length = metric_.residual(point);
    stopping_.measure(point, metric_.weights(), &hessian_);
    return {point.x,
            point.gradient,
            hessian_,
            *penalty_,
            metric_.weights(),
            ridge_,
            negligible_eta(stopping_.tolerance(), step_of_newton_.length)};
  }

  // The paper's model is damped, so its small decrease proves nothing. It only calls for the tests.
  bool worth_judging() {
    if (step_.decrease > std::min(stopping_.state().allowed(), last_judged_ / 2)) return false;
    last_judged_ = step_.decrease;
    return true;
  }

  Verdict judge(const Point& point) {
    const CubicModel model = newton_model(point);
    Step& newton = step_of_newton_;
    newton_subsolver_->minimise(model, {.decisive = decrement_threshold(stopping_.state())},
                                newton);
    const double hidden = metric_.hidden_decrease(newton.length, stopping_.tolerance().size());
    const StepReport report{.predicted = std::max(newton.decrease, 0.0),
                            .length = newton.length,
                            .gained = std::max(0.0, step_.decrease),
                            .decrement = newton.accurate ? newton.decrease + hidden : kInfinity,
                            .inner_iterations = newton.iterations,
                            .solved = newton.accurate,
                            .exact_hessian = true};
    Verdict verdict = stopping_.judge(point, report, model, *newton_subsolver_);
    const bool may_go_on = step_.decrease > 0 || theory_.accelerated;  // however slowly
    if (verdict.outcome == Outcome::kStalled && may_go_on) verdict.outcome.reset();
    if (verdict.outcome && !verdict.message.empty())
      monitor_->explain(*verdict.outcome, verdict.message);
    return verdict;
  }

  // Only a solve that is over, with time to spare, pays for more than the tangent's gap.
  void report_gap(Outcome outcome) {
    if (!oracle_.is_whole(best_.sample) || best_.gradient.empty()) return;
    double& gap = monitor_->figures().duality_gap = stopping_.tangent_gap(best_);
    if (outcome == Outcome::kConverged) {
      gap = std::min(gap, stopping_.state().gaps.current);
    } else if (outcome == Outcome::kIterationLimit && stopping_.state().gaps.available) {
      const CubicModel model = newton_model(best_);
      gap = std::min(gap, stopping_.newton_gap(best_, model, *newton_subsolver_));
    }
  }

  Theory theory_;
  const Settings& settings_;
  Oracle& oracle_;
  SubsolverFactory make_;
  const Penalty* penalty_ = nullptr;
  Monitor* monitor_ = nullptr;
  Random random_;
  Stream stream_;
  InexactHessian hessian_;
  Metric metric_;
  Stopping stopping_;
  std::unique_ptr<Subsolver> subsolver_, newton_subsolver_;
  CubicProx prox_;

  Index t_ = 0;
  Targets targets_;
  double first_residual_ = 0;
  double last_judged_ = kInfinity;
  Index gradients_ = 0;
  Step step_, step_of_newton_;
  Point best_, spare_;
  Vector ones_, ridge_;
  std::vector<Index> gradient_terms_, hessian_terms_;
};

}  // namespace

std::unique_ptr<Schedule> theory_schedule(const Theory& theory, const Settings& settings,
                                          Oracle& oracle, StreamState& state,
                                          SubsolverFactory make) {
  return std::make_unique<TheorySchedule>(theory, settings, oracle, state, std::move(make));
}

}  // namespace proxcubic
