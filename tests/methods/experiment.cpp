#include "experiment.hpp"

#include "fitting/options.hpp"
#include "linalg/vectors.hpp"
#include "methods/method.hpp"
#include "penalties/elastic_net.hpp"
#include "problems/callbacks/callbacks.hpp"

namespace theorems {
namespace {

using namespace proxcubic;

// Spends each error on holding the iterate back.
class Spoilt final : public Subsolver {
 public:
  Spoilt(std::unique_ptr<Subsolver> exact, Vector minimiser, std::function<Errors()> errors)
      : exact_(std::move(exact)), minimiser_(std::move(minimiser)), errors_(std::move(errors)) {}

  void minimise(const CubicModel& model, const Accuracy& /*accuracy*/, Step& step) override {
    const Errors errors = errors_();
    // The exact step for a gradient that is off by r has a subgradient of length r in the model.
    const Vector gradient = held_back(model, errors.gradient + errors.residual);
    CubicModel wrong = model;
    wrong.gradient = gradient;
    wrong.shift += errors.hessian;
    exact_->minimise(wrong, {}, step);
    if (errors.gap > 0) shorten(wrong, errors.gap, step);
    step.decrease = 1;  // keeps the solve going
  }
  std::string_view name() const override { return "spoilt"; }

 private:
  // The gradient with an error of this length that points at the minimiser.
  Vector held_back(const CubicModel& model, double error) const {
    Vector way;
    subtract(minimiser_, model.centre, way);
    if (norm(way, model.metric) == 0) way = minimiser_;
    Vector gradient(model.gradient.begin(), model.gradient.end());
    simd::add_scaled(error / norm(way, model.metric), way, gradient);
    return gradient;
  }

  static void shorten(const CubicModel& model, double gap, Step& step) {
    const Step best = step;
    double enough = 1;
    for (int halvings = 0; halvings < 40; ++halvings) {
      Step shorter = best;
      const double share = enough - std::ldexp(1.0, -halvings);
      for (Index j = 0; j < model.dimension(); ++j) {
        shorter.x[j] = std::lerp(model.centre[j], best.x[j], share);
      }
      shorter.curvature *= share * share;
      model.measure(shorter);
      if (share < 0 || best.decrease - shorter.decrease > gap) continue;
      enough = share;
      step = shorter;
    }
  }

  std::unique_ptr<Subsolver> exact_;
  Vector minimiser_;
  std::function<Errors()> errors_;
};

// Adds an error with random signs to g', which stays unbiased.
class NoisySchedule final : public Schedule {
 public:
  NoisySchedule(std::unique_ptr<Schedule> inner, std::function<Errors()> errors, Index seed)
      : inner_(std::move(inner)), errors_(std::move(errors)), random_(seed) {}

  void start(View x_0, const Penalty& penalty, Monitor& monitor, Point& point) override {
    inner_->start(x_0, penalty, monitor, point);
  }
  std::optional<Outcome> estimate_derivatives(Point& point) override {
    size_ = errors_().fresh;
    return inner_->estimate_derivatives(point);
  }
  void minimise_model(const Point& point) override { inner_->minimise_model(point); }
  bool take_step(Point& point) override { return inner_->take_step(point); }
  std::optional<Outcome> conclude(Point& point) override { return inner_->conclude(point); }
  View fresh_gradient(const Point& point) override {
    const View exact = inner_->fresh_gradient(point);
    gradient_.assign(exact.begin(), exact.end());
    const double each = size_ / std::sqrt(static_cast<double>(exact.size()));
    for (double& entry : gradient_) entry += random_.sign() * each;
    return gradient_;
  }
  bool restarts_momentum() const override { return inner_->restarts_momentum(); }

 private:
  std::unique_ptr<Schedule> inner_;
  std::function<Errors()> errors_;
  Random random_;
  double size_ = 0;
  Vector gradient_;
};

CallbackProblem callbacks_of(KnownOptimum& f) {
  CallbackProblem problem;
  problem.size = f.dimension;
  problem.samples = 1;
  problem.user = &f;
  problem.gradient = [](void* user, const pxc_batch*, const double* x, double* out) {
    const auto& known = *static_cast<KnownOptimum*>(user);
    std::ranges::copy(known.gradient(View(x, known.dimension)), out);
    return 0;
  };
  problem.hvp = [](void* user, const pxc_batch*, const double* x, const double* v, double* out) {
    const auto& known = *static_cast<KnownOptimum*>(user);
    std::ranges::copy(known.hessian_times(View(x, known.dimension), View(v, known.dimension)), out);
    return 0;
  };
  return problem;
}

Options options_with(const Constants& constants) {
  Options options;
  options.method = constants.method;
  options.hessian_lipschitz = constants.lipschitz;
  options.distance = constants.distance;
  options.strong_convexity = constants.sigma;
  options.max_iterations = constants.horizon;
  options.tolerance = 0;
  return options;
}

}  // namespace

Theory theory_with(const Constants& constants) {
  KnownOptimum f;
  const CallbackProblem problem = callbacks_of(f);
  ThreadPool pool(1);
  const ElasticNet none(0, 0);
  return {options_with(constants), *problem.oracle({pool, none})};
}

Vector Experiment::run(Index seed) const {
  KnownOptimum known = f;
  const CallbackProblem problem = callbacks_of(known);
  const Vector start(f.dimension);
  ElasticNet net(0, f.sigma);
  net.set_bounds(start, Vector(f.dimension, f.side()));
  const auto penalty = net.bind({f.dimension});
  ThreadPool pool(1);
  const auto oracle = problem.oracle({pool, *penalty});

  const Options options = options_with({method, f.lipschitz * eta_factor, 1, f.sigma, iterations});
  const Theory theory(options, *oracle);
  Vector history{f.error(start)};
  const auto errors = [&] {
    const Index t = std::ssize(history) - 1;
    return allowance ? allowance(static_cast<double>(t), theory.targets(t), history) : Errors();
  };
  const auto make = [&](std::string_view name, const SubsolverSetting& setting) {
    auto exact = make_subsolver(name, setting);
    return allowance ? std::make_unique<Spoilt>(std::move(exact), f.minimiser(), errors)
                     : std::move(exact);
  };
  StreamState stream;
  auto schedule = std::make_unique<NoisySchedule>(
      theory_schedule(theory, options, *oracle, stream, make), errors, seed);
  const auto algorithm = theory.accelerated && momentum
                             ? aipcnm(std::move(schedule), theory_momentum(theory))
                             : ipcnm(std::move(schedule));

  const Observers observers{[&](View x) { history.push_back(f.error(x)); }, {}};
  Vector x = start;
  Results results;
  Monitor monitor(options, observers, *oracle, *penalty, f.dimension, x, results,
                  Monitor::Clock::now());
  algorithm->minimise(start, *penalty, monitor);
  history.resize(iterations + 1, history.back());
  return history;
}

Vector Experiment::mean_of_runs() const {
  constexpr Index kRuns = 4;
  Vector mean(iterations + 1);
  for (Index seed = 0; seed < kRuns; ++seed) simd::add_scaled(1.0 / kRuns, run(seed), mean);
  return mean;
}

}  // namespace theorems
