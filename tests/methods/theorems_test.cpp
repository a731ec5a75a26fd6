// The bounds of Theorems 1, 2, 3, 5 and 6 at every iteration: with exact oracles, with every error
// as large as the theorem allows, and, to show that each check can fail, with a broken method.
#include <gtest/gtest.h>

#include "linalg/vectors.hpp"
#include "methods/method.hpp"
#include "schedules/theory/theory.hpp"
#include "penalties/elastic_net.hpp"
#include "problems/callbacks/callbacks.hpp"

namespace proxcubic {
namespace {

// F(x) = cubic |x - 1|^3 / 6 - slope x + sigma x^2 / 2, on [0, 1], where the minimiser is 1. The
// start is 0, so D = R = 1. A flat f is the hard case: the cubic term alone limits its steps.
struct Instance {
  double lipschitz = 1, cubic = 0, slope = 0, sigma = 0;

  double error(double x) const {
    return (1 - x) * (cubic * (1 - x) * (1 - x) / 6 + slope - sigma * (1 + x) / 2);
  }
};

struct Errors {
  double gradient = 0, hessian = 0, gap = 0, fresh = 0;
};

// Corollary 1's split of a bound on E_t.
Errors errors_within(double budget, double lipschitz) {
  const double u = std::cbrt(budget / 27 / lipschitz);
  return {9 * lipschitz * u * u / 8, 3 * lipschitz * u / 2, 81 * lipschitz * cube(u) / 4};
}

// Given the iteration, and F - F* at the iterates so far.
using Allowance = std::function<Errors(double t, const Vector& history)>;

// Spends each error on holding the iterate back.
class Spoilt final : public Subsolver {
 public:
  Spoilt(std::unique_ptr<Subsolver> exact, std::function<Errors()> errors)
      : exact_(std::move(exact)), errors_(std::move(errors)) {}

  void minimise(const CubicModel& model, const Accuracy& /*accuracy*/, Step& step) override {
    const Errors errors = errors_();
    const Vector gradient{model.gradient[0] + errors.gradient};
    CubicModel wrong = model;
    wrong.gradient = gradient;
    wrong.shift += errors.hessian;
    exact_->minimise(wrong, {}, step);
    const Step best = step;
    double enough = 1;
    for (int halvings = 0; halvings < 40; ++halvings) {
      Step shorter = best;
      const double share = enough - std::ldexp(1.0, -halvings);
      shorter.x[0] = std::lerp(model.centre[0], best.x[0], share);
      shorter.curvature *= share * share;
      wrong.measure(shorter);
      if (share < 0 || best.decrease - shorter.decrease > errors.gap) continue;
      enough = share;
      step = shorter;
    }
    step.decrease = 1;  // keeps the solve going
  }
  std::string_view name() const override { return "spoilt"; }

 private:
  std::unique_ptr<Subsolver> exact_;
  std::function<Errors()> errors_;
};

// Adds an error of either sign to g', which stays unbiased.
class NoisySchedule final : public Schedule {
 public:
  NoisySchedule(std::unique_ptr<Schedule> inner, std::function<Errors()> errors, Index seed)
      : inner_(std::move(inner)), errors_(std::move(errors)), random_(seed) {}

  void start(View x_0, const Penalty& penalty, Monitor& monitor, Point& point) override {
    inner_->start(x_0, penalty, monitor, point);
  }
  std::optional<Outcome> step(Point& point) override {
    size_ = errors_().fresh;
    return inner_->step(point);
  }
  View fresh_gradient(const Point& point) override {
    return gradient_ = {inner_->fresh_gradient(point)[0] + random_.sign() * size_};
  }
  LastStep last_step() const override { return inner_->last_step(); }

 private:
  std::unique_ptr<Schedule> inner_;
  std::function<Errors()> errors_;
  Random random_;
  double size_ = 0;
  Vector gradient_;
};

struct Experiment {
  Instance f;
  const char* method = "ipcnm";
  Index iterations = 0;
  Allowance allowance = {};  // none runs the subsolver as the schedule asks
  double eta_factor = 1;
  bool momentum = true;

  // F(x_t) - F* from t = 0 on.
  Vector run(Index seed = 0) const;
  Vector mean_of_runs() const {
    Vector mean(iterations + 1);
    for (Index seed = 0; seed < 4; ++seed) simd::add_scaled(0.25, run(seed), mean);
    return mean;
  }
};

CallbackProblem callbacks_of(Instance& f) {
  CallbackProblem problem;
  problem.size = problem.samples = 1;
  problem.user = &f;
  problem.gradient = [](void* user, const pxc_batch*, const double* x, double* out) {
    const auto* instance = static_cast<Instance*>(user);
    *out = -instance->cubic * (1 - *x) * (1 - *x) / 2 - instance->slope;
    return 0;
  };
  problem.hvp = [](void* user, const pxc_batch*, const double* x, const double* v, double* out) {
    *out = static_cast<Instance*>(user)->cubic * (1 - *x) * *v;
    return 0;
  };
  return problem;
}

Vector Experiment::run(Index seed) const {
  Instance instance = f;
  const CallbackProblem problem = callbacks_of(instance);
  ElasticNet net(0, f.sigma);
  net.set_bounds(Vector{0}, Vector{1});
  const auto penalty = net.bind({1});
  ThreadPool pool(1);
  const auto oracle = problem.oracle({pool, *penalty});

  Options options;
  options.method = method;
  options.hessian_lipschitz = f.lipschitz * eta_factor;
  options.distance = 1;
  options.strong_convexity = f.sigma;
  options.tolerance = 0;
  options.max_iterations = iterations;
  Vector history{f.error(0)};
  const auto errors = [&] {
    return allowance ? allowance(static_cast<double>(history.size() - 1), history) : Errors();
  };
  const auto make = [&](std::string_view name, const SubsolverSetting& setting) {
    auto exact = make_subsolver(name, setting);
    return allowance ? std::make_unique<Spoilt>(std::move(exact), errors) : std::move(exact);
  };
  const Theory theory(options, *oracle);
  StreamState stream;
  auto schedule = std::make_unique<NoisySchedule>(
      theory_schedule(theory, options, *oracle, stream, make), errors, seed);
  const auto algorithm = theory.accelerated && momentum
                             ? aipcnm(std::move(schedule), theory_momentum(theory))
                             : ipcnm(std::move(schedule));

  const Observers observers{[&](View x) { history.push_back(f.error(x[0])); }, {}};
  Vector x{0};
  Results results;
  Monitor monitor(options, observers, *oracle, *penalty, 1, x, results, Monitor::Clock::now());
  algorithm->minimise(Vector{0}, *penalty, monitor);
  history.resize(iterations + 1, history.back());
  return history;
}

// The first iteration that breaks the bound, or zero. A bound that the start itself meets would
// prove nothing, so it has to fall well below that.
Index first_breach(const Vector& history, const std::function<double(double t)>& bound) {
  EXPECT_LT(bound(static_cast<double>(history.size() - 1)), history[0] / 5);
  for (Index t = 1; t < std::ssize(history); ++t) {
    if (!(history[t] <= bound(static_cast<double>(t)) + 1e-14 * history[0])) return t;
  }
  return 0;
}

constexpr Instance kCubic{.cubic = 1};

TEST(Theorem1, IpcnmOnConvexProblems) {
  const auto bound = [](double factor) {
    return [factor](double t) { return factor / (t + 1) / (t + 2); };
  };
  for (const Instance& f : {kCubic, Instance{.slope = 3e-3}}) {
    const Experiment exact{.f = f, .iterations = 400};
    EXPECT_EQ(first_breach(exact.run(), bound(27)), 0);
    Experiment inexact = exact;
    inexact.allowance = [](double t, const Vector&) { return errors_within(27 / cube(t + 2), 1); };
    EXPECT_EQ(first_breach(inexact.run(), bound(54)), 0);
    EXPECT_GT(inexact.run()[30], exact.run()[30]);

    Experiment broken = exact;
    broken.eta_factor = 1e5;
    EXPECT_GT(first_breach(broken.run(), bound(27)), 0);
    inexact.allowance = [](double t, const Vector&) { return errors_within(27 / (t + 2), 1); };
    EXPECT_GT(first_breach(inexact.run(), bound(54)), 0);
  }
}

TEST(Theorem2, IpcnmOnStronglyConvexProblems) {
  for (const double cubic : {0.0, 1.0}) {
    const Instance f{.cubic = cubic, .slope = 1e-3, .sigma = 1e-3};
    const double rate = 1 - std::sqrt(f.sigma / 3);
    const auto bound = [&](double t) { return std::pow(rate, t) * f.error(0); };
    Experiment experiment{.f = f, .iterations = 500};
    EXPECT_EQ(first_breach(experiment.run(), bound), 0);
    experiment.allowance = [&](double t, const Vector&) {
      return errors_within(bound(t + 1) / 500, 1);
    };
    EXPECT_EQ(first_breach(experiment.run(), [&](double t) { return bound(t) * (1 + t / 500); }),
              0);
    EXPECT_GT(first_breach(Experiment{.f = f, .iterations = 500, .eta_factor = 1e5}.run(), bound),
              0);
  }
}

TEST(Theorem3, IpcnmIsSuperlinearNearTheMinimiser) {
  const Instance f{.cubic = 1, .slope = 0.3, .sigma = 0.3};
  const double omega = cube(f.sigma / 2) / 4;
  const auto bound = [omega](const Vector& history, double t) {
    const auto near = std::ranges::find_if(history, [&](double e) { return e <= 2 * omega / 3; });
    const auto t_0 = static_cast<double>(near - history.begin());
    return t < t_0 ? kInfinity : omega * std::pow(2.0 / 3, std::pow(1.5, t - t_0));
  };
  const auto breach = [&](const Allowance& allowance) {
    const Vector history = Experiment{.f = f, .iterations = 40, .allowance = allowance}.run();
    return first_breach(history, [&](double t) { return bound(history, t); });
  };
  EXPECT_EQ(breach({}), 0);
  EXPECT_EQ(breach([&](double t, const Vector& history) {
              const bool near = history.back() <= 2 * omega / 3;
              return errors_within(near ? bound(history, t + 1) / 2 : 0, 1);
            }),
            0);
  // A Hessian whose error does not vanish leaves only a linear rate.
  EXPECT_GT(breach([](double, const Vector&) { return Errors{.hessian = 0.3}; }), 0);
}

// The schedule shifts H_t by 3 mu / 4, so an error of mu / 4 either way reaches an end of the range
// that Assumption 5 allows. The error in g_t includes the subsolver's.
TEST(Theorem5, AipcnmOnConvexProblems) {
  const auto bound = [](double t) { return 129 / t / (t + 1) / (t + 2); };
  const Experiment flat{.f = {.slope = 1e-7}, .method = "aipcnm", .iterations = 3000};
  for (Experiment experiment : {flat, Experiment{kCubic, "aipcnm", 200}}) {
    EXPECT_EQ(first_breach(experiment.run(), bound), 0);
    const double root = std::sqrt(static_cast<double>(experiment.iterations));
    experiment.allowance = [root](double t, const Vector&) {
      const double unit = 1 / root / (t + 2) / (t + 2);
      return Errors{unit / std::sqrt(2.0), std::pow(-1, t) / (t + 2) / 4, 0, 2 * unit};
    };
    EXPECT_EQ(first_breach(experiment.mean_of_runs(), bound), 0);
  }
  Experiment broken = flat;
  broken.momentum = false;
  EXPECT_GT(first_breach(broken.run(), bound), 0);
}

TEST(Theorem6, AipcnmOnStronglyConvexProblems) {
  constexpr double kLipschitz = 1e8;  // so large that the bound's constant 2 does not matter
  constexpr double kSigma = 1e4;
  const double rho = std::cbrt(3 * kSigma / (32 * kLipschitz));
  const double mu = 32 * std::cbrt(kLipschitz * kLipschitz * kSigma / 9) / 27;
  const auto bound = [&](double t) {
    return std::pow(1 + rho, 1 - t) * (9 * mu / 4 + 32 * kLipschitz / 9 + 2);
  };
  const Experiment exact{{kLipschitz, 0, kSigma, kSigma}, "aipcnm", 1500};
  EXPECT_EQ(first_breach(exact.run(), bound), 0);
  Experiment inexact = exact;
  inexact.allowance = [&](double t, const Vector&) {
    const double decay = std::pow(1 + rho, -t / 2) / std::sqrt(1500.0);
    const double error = decay / std::sqrt(1 / mu + 9 * rho * rho / (4 * kSigma));
    const double fresh = t > 0 ? decay * 2 * std::sqrt(kSigma) / (3 * rho) : error;
    return Errors{error, std::pow(-1, t) * mu / 4, 0, fresh};
  };
  EXPECT_EQ(first_breach(inexact.mean_of_runs(), bound), 0);
  Experiment broken = exact;
  broken.momentum = false;
  EXPECT_GT(first_breach(broken.run(), bound), 0);
}

TEST(Theorem4, TheWeightsMeetItsConditions) {
  for (const double sigma : {0.0, 1e-6, 1e-2, 1.0, 1e3}) {
    Instance f;
    const CallbackProblem problem = callbacks_of(f);
    ThreadPool pool(1);
    const ElasticNet none(0, 0);
    Options options;
    options.method = "aipcnm";
    options.hessian_lipschitz = 2;
    options.distance = 5;
    options.strong_convexity = sigma;
    const Theory theory(options, *problem.oracle({pool, none}));
    for (Index t = 0; t < 90; ++t) {
      // Both conditions, divided by A_{t+1}.
      const auto [alpha, c_1, c_2, ridge] = theory.weights(t);
      const double mu = 4 * theory.targets(t).hessian_error;
      EXPECT_GE(c_1 * (1 + 1e-12), 9 * mu * alpha * alpha / 2 - 2 * (1 - alpha) * sigma / 3) << t;
      EXPECT_GE(c_2 * (1 + 1e-12), 32 * cube(alpha) * 2 / 3 - (1 - alpha) * sigma / 5) << t;
    }
  }
}

}  // namespace
}  // namespace proxcubic
