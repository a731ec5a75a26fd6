// Fails each allocation in turn, and fails, stops or spoils each callback call in turn.
#include <iostream>

#include "failing_new.hpp"
#include "support/dataset.hpp"
#include "support/expect.hpp"
#include "support/layouts.hpp"

namespace support {
namespace {

// Repeats `call` with each of its allocations failing, then with none. `check` follows each
// failure. Nothing may stay allocated once `release` has run.
void fail_each_allocation(
    const std::function<pxc_error()>& call, const std::function<void()>& check = [] {},
    const std::function<void()>& release = [] {}) {
  release();
  const Index live = live_allocations();
  Index faults = 0;
  for (const bool lasting : {false, true}) {
    for (Index after = 0;; ++after, ++faults) {
      fail_allocation(after, lasting);
      const pxc_error code = call();
      const bool failed = stop_failing();
      ASSERT_EQ(code, failed ? PXC_ERROR_MEMORY : PXC_OK) << after << ": " << pxc_last_error();
      if (failed) check();
      release();
      ASSERT_EQ(live_allocations(), live) << "a leak at allocation " << after;
      if (!failed) break;
    }
  }
  EXPECT_GT(faults, 0);
  std::cout << "allocation faults: " << faults << '\n';
}

template <class Handle, class Function, class... Arguments>
void fail_creation(Function function, Arguments... arguments) {
  typename Handle::pointer handle = nullptr;
  fail_each_allocation([&] { return function(arguments..., &handle); },
                       [&] { EXPECT_EQ(handle, nullptr); },
                       [&] { Destroy()(std::exchange(handle, nullptr)); });
}

// F at x, from a solve that takes no step.
double objective_at(const Problem& f, const Penalty& penalty, const Vector& x) {
  Solver solver;
  solver.set_int("max_iterations", 0).solve(f, penalty, x);
  return solver.real("objective");
}

struct Scenario {
  const char* subsolver = "auto";
  const char* method = "ipcnm";
  Index threads = 1;

  Solver solver() const {
    Solver made;
    made.set_string("subsolver", subsolver)
        .set_string("method", method)
        .set_int("threads", threads);
    return made;
  }
};

// x must be no worse than the last iterate that the solver reported.
void expect_best_kept(const Solver& solver, const Vector& x, double objective) {
  for (const double entry : x) EXPECT_TRUE(std::isfinite(entry));
  if (solver.integer("iterations") == 0) return;
  EXPECT_LE(objective, solver.trace("objective").back() + 1e-12);
}

void fail_solve(const Problem& f, const Penalty& penalty, const Scenario& scenario = {}) {
  const Vector start(pxc_problem_dimension(f.get()), 1e-3);
  const Vector answer = scenario.solver().solve(f, penalty, start);
  Solver solver;
  Vector x;
  const auto reset = [&] {
    x = start;
    solver = scenario.solver();
    ok(pxc_solver_set_log(
        solver.get(), [](void*, const char*) { return 0; }, nullptr));
  };
  const auto check = [&] {
    EXPECT_EQ(solver.outcome(), "unsolved");
    expect_best_kept(solver, x, objective_at(f, penalty, x));
    EXPECT_EQ(solver.solve(f, penalty, start), answer);
  };
  fail_each_allocation([&] { return solver.try_solve(f, penalty, x); }, check, reset);
}

const std::vector<Index> kGroups{0, 0, 1, 1};

TEST(Allocation, FailsInEachCreation) {
  const Dataset data{"poisson", 2, {1e9, 0, 1e9 + 1, 0, 1e9 + 2, 5}, {0, 1, 2}};
  const std::vector<Index> starts{0, 2, 2, 3};
  const std::vector<Index> indices{7, 1, 3};
  fail_creation<Matrix>(pxc_matrix_create_dense, 3, 2, PXC_FLOAT64, data.entries.data(), 2, 1);
  fail_creation<Matrix>(pxc_matrix_create_dense, 3, 2, PXC_FLOAT64, data.entries.data(), 1, 3);
  for (const auto function : {pxc_matrix_create_csr, pxc_matrix_create_csc}) {
    const bool csr = function == pxc_matrix_create_csr;
    fail_creation<Matrix>(function, csr ? 3 : 9, csr ? 9 : 3, PXC_FLOAT64, data.targets.data(),
                          PXC_INT64, starts.data(), indices.data(), 0);
  }
  for (const char* loss : {"poisson", "multinomial"}) {
    fail_creation<Problem>(pxc_problem_create_glm, data.matrix().get(), data.targets.data(), loss,
                           1);
  }
  fail_creation<Penalty>(pxc_penalty_create_elastic_net, 1, 1);
  fail_creation<Penalty>(pxc_penalty_create_group_lasso, 1, 0, 0, 4, kGroups.data(), 2, nullptr);
  fail_creation<Penalty>(pxc_penalty_create_simplex, 1);
  fail_creation<std::unique_ptr<pxc_solver, Destroy>>(pxc_solver_create);
}

TEST(Allocation, FailsInASetterWithoutChangingAnything) {
  const Dataset data = random_dataset("squared", 4, 4);
  const Vector ones(4, 1), other{2, 3, 4, 5};
  Problem f;
  Penalty penalty;
  const auto reset = [&] {
    f = data.glm();
    penalty = elastic_net(0.1, 0.1);
  };
  reset();
  const Vector answer = Solver().solve(f, penalty);
  const auto unchanged = [&] { EXPECT_EQ(Solver().solve(f, penalty), answer); };
  for (const auto setter : {pxc_problem_set_weights, pxc_problem_set_offsets}) {
    fail_each_allocation([&] { return setter(f.get(), 4, other.data()); }, unchanged, reset);
  }
  fail_each_allocation([&] { return pxc_penalty_set_factors(penalty.get(), 4, other.data()); },
                       unchanged, reset);
  fail_each_allocation(
      [&] { return pxc_penalty_set_bounds(penalty.get(), 4, ones.data(), other.data()); },
      unchanged, reset);
}

TEST(Allocation, FailsInASolveWithEachPenaltyMethodAndSubsolver) {
  Dataset data = random_dataset("logistic", 12, 4);
  data.intercept = true;
  const Problem f = data.glm();
  for (const char* subsolver : {"direct", "lanczos", "coordinate", "gradient", "svrg"}) {
    fail_solve(f, elastic_net(0, 0.1), {subsolver});
  }
  fail_solve(f, elastic_net(0.05, 0), {.method = "aipcnm"});
  fail_solve(f, create<Penalty>(pxc_penalty_create_group_lasso, 0.05, 0, 0, 4, kGroups.data(), 2,
                                nullptr));
  fail_solve(f, create<Penalty>(pxc_penalty_create_total_variation, 0.05));
  fail_solve(f, create<Penalty>(pxc_penalty_create_nuclear_norm, 0.05, 2, 2));
  fail_solve(f, create<Penalty>(pxc_penalty_create_l1_ball, 0.5));
}

TEST(Allocation, FailsInASolveOfEachKindOfProblem) {
  Dataset data = random_dataset("logistic", 10, 3);
  Terms terms = data.terms();
  fail_solve(terms.problem(), elastic_net(0.05, 0));
  terms.hvp = nullptr;
  fail_solve(terms.problem(), elastic_net(0, 0.1));
  data.loss = "multinomial";
  data.targets[0] = 2;
  fail_solve(data.glm(), elastic_net(0.01, 0.1));

  Dataset wide = random_dataset("logistic", 20, 600);
  for (double& entry : wide.entries) entry *= entry > 1 ? 1 : 0;
  const Stored sparse(wide.entries, wide.cols, {Order::kCsr});
  const auto f =
      create<Problem>(pxc_problem_create_glm, sparse.get(), wide.targets.data(), wide.loss, 1);
  fail_solve(f, elastic_net(0.05, 0));
  fail_solve(f, elastic_net(0, 0.1));
  fail_solve(random_dataset("squared", 30'000, 8).glm(), {}, {.threads = 2});
}

TEST(Allocation, FailsInAStreamOfRows) {
  const Dataset data = random_dataset("logistic", 20, 2);
  const Problem chunk = data.glm();
  const Penalty ridge = elastic_net(0, 1);
  fail_each_allocation([&] {
    pxc_solver* solver = nullptr;
    pxc_problem* stream = nullptr;
    std::array<double, 2> x{};
    pxc_error code = pxc_solver_create(&solver);
    if (code == PXC_OK) code = pxc_problem_create_stream(0, nullptr, &stream);
    if (code == PXC_OK) code = pxc_problem_add_rows(solver, stream, chunk.get(), ridge.get());
    if (code == PXC_OK) code = pxc_solve(solver, stream, ridge.get(), 2, x.data());
    pxc_problem_destroy(stream);
    pxc_solver_destroy(solver);
    return code;
  });
}

TEST(Allocation, FailsInAPathAndInTheOtherCalls) {
  const Dataset data = random_dataset("logistic", 12, 2);
  const Problem f = data.glm();
  const Matrix matrix = data.matrix();
  const Penalty lasso = elastic_net(1, 0);
  Solver solver;
  Vector scales(2), x(2), out(12);
  std::vector<std::int32_t> outcomes(4);
  const auto fail = [&](const std::function<pxc_error()>& call) {
    fail_each_allocation(
        call, [] {}, [&] { solver = Solver(); });
  };
  fail([&] { return pxc_path_scales(solver.get(), f.get(), lasso.get(), 0.3, 2, scales.data()); });
  fail([&] {
    return pxc_solve_path(solver.get(), f.get(), lasso.get(), 2, scales.data(), 2, out.data(),
                          outcomes.data(), nullptr);
  });
  fail([&] {
    return pxc_cross_validate(solver.get(), f.get(), lasso.get(), 2, scales.data(), 2, nullptr,
                              out.data(), outcomes.data());
  });
  fail([&] { return pxc_problem_check_derivatives(f.get(), nullptr, 2, x.data()); });
}

// One count of calls for every callback of a solve, and what the chosen call is to do.
struct Saboteur {
  static constexpr std::int32_t kWriteNaN = 99;
  Index countdown = -1;
  std::int32_t action = 0;
  std::string_view victim;

  std::int32_t operator()(std::string_view callback, Span output = {}) {
    EXPECT_FALSE(!victim.empty() && action != kWriteNaN && callback != "log") << "called again";
    if (countdown-- != 0) return 0;
    victim = callback;
    if (action != kWriteNaN) return action;
    std::ranges::fill(output, kNaN);
    return 0;
  }
  static Saboteur& of(void* user) { return *static_cast<Saboteur*>(user); }
};

// The problem's and the penalty's callbacks go through the saboteur. F is the data's loss with a
// ridge of 0.1.
void sabotage_each_call(const Dataset& data, const Problem& f, const Penalty& penalty,
                        const Scenario& scenario, Saboteur& saboteur) {
  Solver solver = scenario.solver();
  const auto progress = [](void* user, const pxc_solver*, Index, const double*) {
    return Saboteur::of(user)("progress");
  };
  const auto log = [](void* user, const char*) { return Saboteur::of(user)("log"); };
  ok(pxc_solver_set_progress(solver.get(), progress, &saboteur));
  ok(pxc_solver_set_log(solver.get(), log, &saboteur));
  saboteur = {};
  const Vector answer = solver.solve(f, penalty);
  const Index calls = -1 - saboteur.countdown;
  const auto objective = [&](const Vector& x) { return data.objective(x, 0, 0.1); };
  { SCOPED_TRACE("GoogleTest keeps what its first trace allocates"); }
  const Index live = live_allocations();
  for (Index fault = 0; fault < 4 * calls && !testing::Test::HasFailure(); ++fault) {
    saboteur = {fault / 4, std::array{1, -3, 2, Saboteur::kWriteNaN}[fault % 4], {}};
    Vector x(answer.size());
    const pxc_error code = solver.try_solve(f, penalty, x);
    SCOPED_TRACE(std::string(saboteur.victim) + ", fault " + std::to_string(fault));
    EXPECT_LE(objective(x), objective(Vector(x.size())));
    if (solver.integer("iterations") > 0 && !std::isnan(solver.trace("objective").back())) {
      expect_best_kept(solver, x, objective(x));
    }
    if (code != PXC_OK || saboteur.action == -3 || saboteur.action == 2) {
      EXPECT_NE(saboteur.action, PXC_STOP);
      expect_error(code, PXC_ERROR_CALLBACK, std::string(saboteur.victim));
    } else if (solver.outcome() == "converged") {
      EXPECT_NEAR(objective(x), objective(answer), 1e-7);
      EXPECT_TRUE(saboteur.action != PXC_STOP || saboteur.victim == "log");
    } else if (saboteur.action == PXC_STOP) {
      EXPECT_EQ(solver.outcome(), "stopped");
    }
  }
  saboteur = {};
  EXPECT_EQ(solver.solve(f, penalty), answer);
  EXPECT_EQ(live_allocations(), live);
  std::cout << "callback faults: " << 4 * calls << '\n';
}

TEST(CallbackFaults, InEachCallOfF) {
  const Dataset data = random_dataset("logistic", 6, 2);
  Saboteur saboteur;
  for (const int given : {0, 1, 2, 3}) {
    Terms f = data.terms();
    f.watch = [&](const Terms::Call& call) { return saboteur(call.callback, call.output); };
    if (given % 2 == 1) f.value = nullptr;
    if (given / 2 == 1) f.hvp = nullptr;
    for (const Scenario scenario : {Scenario{}, Scenario{"lanczos", "aipcnm"}}) {
      sabotage_each_call(data, f.problem(), elastic_net(0, 0.1), scenario, saboteur);
    }
  }
}

TEST(CallbackFaults, InEachCallOfACustomLossAndPenalty) {
  const Dataset data = random_dataset("logistic", 6, 2);
  Saboteur saboteur;
  const pxc_loss_fn loss = [](void* user, Index count, const double* z, const double* y,
                              double* values, double* slopes, double* curvatures) {
    for (Index i = 0; i < count; ++i) {
      const Jet jet = loss_jet("logistic", z[i], y[i]);
      values[i] = jet.value;
      slopes[i] = jet.slope;
      curvatures[i] = jet.curvature;
    }
    return Saboteur::of(user)("loss", Span(slopes, count));
  };
  const pxc_penalty_fn value = [](void* user, Index, const double* x, double* out) {
    *out = 0.05 * (x[0] * x[0] + x[1] * x[1]);
    return Saboteur::of(user)("penalty", Span(out, 1));
  };
  const pxc_prox_fn prox = [](void* user, Index, double step, const double* v, double* x) {
    for (const Index j : {0, 1}) x[j] = v[j] / (1 + 0.1 * step);
    return Saboteur::of(user)("prox", Span(x, 2));
  };
  sabotage_each_call(data,
                     create<Problem>(pxc_problem_create_custom_glm, data.matrix().get(),
                                     data.targets.data(), loss, &saboteur, 0),
                     create<Penalty>(pxc_penalty_create_custom, value, prox, &saboteur), {},
                     saboteur);
}

// f = x . H x / 2 + q . x, with H tridiagonal. The callbacks allocate nothing themselves.
constexpr Index kControls = 30;
double control_hessian(Index i, Index j) { return i == j ? 2.1 : std::abs(i - j) == 1 ? -1 : 0; }

std::int32_t control(void* linear, const pxc_batch* /*batch*/, const double* x, double* value,
                     double* gradient) {
  const Vector& q = *static_cast<const Vector*>(linear);
  *value = 0;
  for (Index i = 0; i < kControls; ++i) {
    gradient[i] = q[i];
    for (Index j = 0; j < kControls; ++j) gradient[i] += control_hessian(i, j) * x[j];
    *value += (gradient[i] + q[i]) * x[i] / 2;
  }
  return PXC_CONTINUE;
}

std::int32_t control_matrix(void* /*user*/, const pxc_batch* /*batch*/, const double* /*x*/,
                            double* out) {
  for (Index k = 0; k < kControls * kControls; ++k)
    out[k] = control_hessian(k / kControls, k % kControls);
  return PXC_CONTINUE;
}

TEST(Allocations, AWarmSolveMakesNone) {
  for (int variant = 0; variant < 6; ++variant) {
    Vector q(kControls), x(kControls);
    const auto f = create<Problem>(pxc_problem_create_combined, kControls, 1, control, nullptr, &q);
    if (variant < 3) ok(pxc_problem_set_dense_hessian(f.get(), control_matrix));
    const Penalty h = variant % 3 == 0   ? box(Vector(kControls, -1), Vector(kControls, 1))
                      : variant % 3 == 1 ? elastic_net(0.3, 0)
                                         : Penalty();
    Solver solver;
    solver.set_int("warm_start", 1);
    for (Index step = 0; step < 40; ++step) {
      for (Index j = 0; j < kControls; ++j)
        q[j] = std::sin(static_cast<double>(j * j + 7 * step) / 9);
      if (step > 0) fail_allocation(0, true);
      const pxc_error code = pxc_solve(solver.get(), f.get(), h.get(), kControls, x.data());
      ASSERT_FALSE(stop_failing()) << "variant " << variant << ", step " << step;
      ASSERT_EQ(code, PXC_OK);
      EXPECT_EQ(solver.outcome(), "converged");
    }
  }
}

}  // namespace
}  // namespace support
