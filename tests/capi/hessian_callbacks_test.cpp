// The optional callbacks: each is used, and each mistake in one is named.
#include <map>

#include "support/planted.hpp"
#include "support/ranks.hpp"

namespace support {
namespace {

constexpr std::array kForms{Planted::kProducts, Planted::kDiagonal, Planted::kDense,
                            Planted::kSparse, Planted::kPattern};
const std::map<Planted::Form, std::string> kCallbackOf{{Planted::kProducts, "value_gradient"},
                                                       {Planted::kDiagonal, "hessian_diagonal"},
                                                       {Planted::kDense, "dense_hessian"},
                                                       {Planted::kSparse, "sparse_hessian"}};

Planted membrane(Index side, Index samples = 1, double l1 = 0) {
  Planted f = Planted::grid(side, side);
  f.samples = samples;
  f.loss = Planted::hyperbola;
  f.l1 = l1;
  f.l2 = 0.01;
  f.plant(Draws(side).normals(f.dimension));
  return f;
}

pxc_error check_at_best(const Problem& problem, const Planted& f) {
  return pxc_problem_check_derivatives(problem.get(), nullptr, f.dimension, f.best.data());
}

TEST(HessianCallbacks, EachFormSolvesFunctionsAndSums) {
  for (const Planted::Form form : kForms) {
    for (Index variant = 0; variant < 8; ++variant) {
      SCOPED_TRACE(testing::Message() << "form " << form << ", variant " << variant);
      Planted f = membrane(9, variant % 2 == 0 ? 1 : 20000, variant % 4 < 2 ? 0 : 0.1);
      Solver solver;
      EXPECT_LT(f.error(solver.solve(f.problem(form, variant < 4), f.penalty())), 1e-6);
      EXPECT_EQ(solver.outcome(), "converged");
    }
  }
}

TEST(HessianCallbacks, AMatrixServesEverySubsolverWithOneCallAPoint) {
  for (const Planted::Form form : {Planted::kDense, Planted::kSparse}) {
    for (const char* subsolver : {"auto", "direct", "lanczos", "gradient", "coordinate"}) {
      Planted f = membrane(9);
      Index gradients = 0;
      f.watch = [&](const Terms::Call& call) {
        EXPECT_NE(call.callback, "hvp");
        EXPECT_EQ(call.batch.new_point, 1) << call.callback;
        gradients += call.callback == "value_gradient" ? 1 : 0;
        return PXC_CONTINUE;
      };
      Solver solver;
      solver.set_string("subsolver", subsolver);
      EXPECT_LT(f.error(solver.solve(f.problem(form), f.penalty())), 1e-6) << subsolver;
      EXPECT_EQ(solver.integer("gradient_samples"), gradients);
      EXPECT_EQ(solver.integer("hvp_samples"), f.calls - gradients);
    }
  }
}

TEST(HessianCallbacks, EachFormAgreesWithProductsUnderAPenaltyThatTiesCoordinates) {
  Planted f = membrane(9);
  const auto penalty = create<Penalty>(pxc_penalty_create_total_variation, 0.1);
  const auto solve = [&](Planted::Form form) {
    return Solver().set_real("tolerance", 1e-12).solve(f.problem(form), penalty);
  };
  const Vector wanted = solve(Planted::kProducts);
  for (const Planted::Form form : std::span(kForms).subspan(1))
    expect_near(solve(form), wanted, 1e-3);
}

TEST(HessianCallbacks, EachFormServesStreamsShardsAndTheTheorySchedule) {
  for (const Planted::Form form : kForms) {
    SCOPED_TRACE(form);
    Planted stream = membrane(3, PXC_ONLINE);
    const Vector x =
        Solver().set_int("max_samples", 100000).solve(stream.problem(form), stream.penalty());
    EXPECT_LT(stream.error(x), 1e-3);

    const Rank first = on_ranks(2, [&](Rank& rank) {
      Planted shard = membrane(9, 2 + 4 * rank.number);
      rank.solve(shard.problem(form), shard.penalty());
    });
    EXPECT_EQ(first.code, PXC_OK) << first.error;
    EXPECT_LT(membrane(9).error(first.x), 1e-9);

    Planted f = membrane(3, 1, 0.1);
    Solver theory;
    theory.set_string("schedule", "theory")
        .set_real("hessian_lipschitz", 10)
        .set_real("distance", 10);
    EXPECT_LT(f.error(theory.solve(f.problem(form), f.penalty())), 1e-6);
  }
}

TEST(HessianCallbacks, AQuadraticIsRecoveredOnce) {
  Planted f = Planted::grid(12, 12);
  f.plant(Draws(0).normals(f.dimension));
  Solver solver;
  EXPECT_LT(f.error(solver.solve(f.problem(Planted::kPattern))), 1e-9);
  EXPECT_GE(solver.integer("iterations"), 3);
  EXPECT_LE(solver.integer("hvp_samples"), 7 + solver.integer("iterations"));
}

TEST(HessianCallbacks, ADiagonalTakesThePlaceOfProbes) {
  Planted f{.dimension = 200};
  for (Index j = 0; j < f.dimension; ++j) f.rows.push_back({{j, std::pow(1.05, j)}});
  f.plant(Vector(f.dimension, 1));
  Solver solver;
  solver.set_string("subsolver", "lanczos");
  expect_near(solver.solve(f.problem(Planted::kDiagonal)), f.best, 1e-6);
  // In the true metric, one product solves each model.
  EXPECT_LE(solver.integer("hvp_samples"), 3 * solver.integer("iterations"));
}

// The inverse Hessian of Planted::grid(1, d), by its Green's function.
std::int32_t invert_chain(void* user, const pxc_batch* batch, const double* x, const double* v,
                          double* out) {
  const auto& f = *static_cast<Planted*>(user);
  const Index d = f.dimension;
  for (Index i = 0; i < d; ++i) {
    out[i] = 0;
    for (Index j = 0; j < d; ++j) {
      out[i] += v[j] * static_cast<double>((std::min(i, j) + 1) * (d - std::max(i, j))) /
                static_cast<double>(d + 1);
    }
  }
  return f.watch ? f.watch({"preconditioner", *batch, View(x, d), Span(out, d)}) : PXC_CONTINUE;
}

struct PreconditionedChain {
  explicit PreconditionedChain(Index dimension, bool bounded = false)
      : f(Planted::grid(1, dimension)) {
    if (bounded) f.lower = {0};
    Vector x(dimension), multipliers(dimension);
    for (Index j = 0; j < dimension; ++j) x[j] = std::sqrt(j);
    multipliers[0] = bounded ? 1 : 0;
    f.plant(x, multipliers);
    ok(pxc_problem_set_preconditioner(problem.get(), invert_chain));
  }
  Planted f;
  Problem problem = f.problem(Planted::kProducts);
};

TEST(HessianCallbacks, APreconditionerSavesProductsAlsoOnAFace) {
  for (const bool bounded : {false, true}) {
    PreconditionedChain chain(500, bounded);
    Solver solver;
    EXPECT_LT(chain.f.error(solver.solve(chain.problem, chain.f.penalty())), 1e-6);
    EXPECT_EQ(solver.outcome(), "converged");
    // Without one, a change crosses one link with each call.
    EXPECT_LT(chain.f.calls, 250) << bounded;
  }
}

TEST(HessianCallbacks, ABadPreconditionerIsNamed) {
  PreconditionedChain chain(200);
  EXPECT_EQ(check_at_best(chain.problem, chain.f), PXC_OK) << pxc_last_error();
  const auto spoil = [&](const std::function<void(Span)>& change) {
    chain.f.watch = [change](const Terms::Call& call) {
      if (call.callback == "preconditioner") change(call.output);
      return PXC_CONTINUE;
    };
  };
  Vector x(chain.f.dimension);
  spoil([](Span out) { std::ranges::transform(out, out.begin(), std::negate()); });
  expect_error(Solver().try_solve(chain.problem, {}, x), PXC_ERROR_CALLBACK,
               "not positive definite");
  expect_error(check_at_best(chain.problem, chain.f), PXC_ERROR_DERIVATIVE,
               "not positive definite");
  spoil([](Span out) { out[100] *= 1.5; });
  expect_error(check_at_best(chain.problem, chain.f), PXC_ERROR_DERIVATIVE, "not symmetric");
  spoil([](Span out) { out[3] = kNaN; });
  expect_error(Solver().try_solve(chain.problem, {}, x), PXC_ERROR_CALLBACK,
               "preconditioner callback gave NaN");
}

TEST(HessianCallbacks, StreamsAndShardsRefuseAPreconditioner) {
  Planted stream = membrane(2, PXC_ONLINE);
  expect_refused(
      pxc_problem_set_preconditioner(stream.problem(Planted::kProducts).get(), invert_chain),
      "stream");
  const Rank first = on_ranks(2, [](Rank& rank) {
    PreconditionedChain chain(5);
    if (rank.number == 0) ok(pxc_problem_set_preconditioner(chain.problem.get(), nullptr));
    rank.solve(chain.problem);
  });
  expect_contains(first.error, "a shard takes no preconditioner");
}

TEST(HessianCallbacks, AMissingEntryOfThePatternIsNamed) {
  for (const bool with_hvp : {true, false}) {
    for (Index missing = 1; missing < 81; ++missing) {
      if (missing % 9 == 0) continue;
      Planted f = membrane(9);
      for (std::size_t k = 0; k < f.pattern_rows.size(); ++k) {
        if (f.pattern_rows[k] == missing && f.pattern_cols[k] == missing - 1)
          f.pattern_cols[k] = missing;
      }
      const Problem problem = f.problem(Planted::kPattern, with_hvp);
      const std::string entry =
          "lacks the entry (" + std::to_string(missing) + ", " + std::to_string(missing - 1) + ")";
      Vector x(f.dimension);
      expect_error(Solver().try_solve(problem, {}, x), PXC_ERROR_CALLBACK, entry);
      if (missing == 40) expect_error(check_at_best(problem, f), PXC_ERROR_DERIVATIVE, entry);
    }
  }
}

TEST(HessianCallbacks, AKinkIsNotTakenForAWrongPattern) {
  Planted f = Planted::grid(9, 9);
  f.loss = [](double z) { return z > 0 ? Planted::square(z) : Jet{5 * z * z, 10 * z, 10}; };
  f.plant(Draws(3).normals(f.dimension));
  EXPECT_LT(f.error(Solver().solve(f.problem(Planted::kPattern, false))), 1e-6);
}

TEST(HessianCallbacks, TheCheckPassesRightEntriesAndNamesWrongOnes) {
  for (const Planted::Form form : kForms) {
    Planted f = membrane(4, 10);
    EXPECT_EQ(check_at_best(f.problem(form), f), PXC_OK) << pxc_last_error();
    const std::string name = form == Planted::kPattern ? "hvp" : kCallbackOf.at(form);
    f.watch = [&](const Terms::Call& call) {
      if (call.callback == name) call.output.front() *= 2;
      return PXC_CONTINUE;
    };
    expect_error(check_at_best(f.problem(form), f), PXC_ERROR_DERIVATIVE,
                 name + " callback disagrees");
    expect_contains(pxc_last_error(), "coordinate 0");
    f.watch = [&](const Terms::Call& call) {
      if (call.callback == name) call.output[0] *= static_cast<double>(call.batch.size);
      return PXC_CONTINUE;
    };
    expect_error(check_at_best(f.problem(form), f), PXC_ERROR_DERIVATIVE, name + " callback gives");
  }
}

TEST(HessianCallbacks, ALateFailureIsNamedAndKeepsTheBestIterate) {
  for (const auto& [form, name] : kCallbackOf) {
    Planted f = membrane(9);
    f.watch = [&, name = name](const Terms::Call& call) {
      return call.callback == name && f.error(call.x) < 0.01 ? -3 : PXC_CONTINUE;
    };
    Vector x(f.dimension);
    expect_error(Solver().try_solve(f.problem(form), f.penalty(), x), PXC_ERROR_CALLBACK,
                 name + " callback returned -3");
    EXPECT_LT(f.error(x), f.error(Vector(f.dimension)) / 2) << name;
  }
}

TEST(HessianCallbacks, AnUnwrittenOutputIsNamed) {
  Planted f = membrane(3);
  const pxc_hessian_fn lazy = [](void*, const pxc_batch*, const double*, double* out) {
    out[0] = 1;
    return std::int32_t{PXC_CONTINUE};
  };
  const auto expect_named = [&](const Problem& problem, const std::string& name) {
    Vector x(f.dimension);
    expect_error(Solver().try_solve(problem, {}, x), PXC_ERROR_CALLBACK,
                 name + " callback did not write entry 1");
  };
  const Problem problem = f.problem(Planted::kProducts);
  ok(pxc_problem_set_dense_hessian(problem.get(), lazy));
  expect_named(problem, "dense_hessian");
  ok(pxc_problem_set_sparse_hessian(problem.get(), 2, f.pattern_rows.data(), f.pattern_cols.data(),
                                    lazy));
  ok(pxc_problem_set_dense_hessian(problem.get(), nullptr));  // which leaves a sparse one
  expect_named(problem, "sparse_hessian");
  ok(pxc_problem_set_sparse_hessian(problem.get(), 0, nullptr, nullptr, nullptr));
  EXPECT_LT(f.error(Solver().solve(problem, f.penalty())), 1e-6);
  ok(pxc_problem_set_hessian_diagonal(problem.get(), lazy));
  expect_named(problem, "hessian_diagonal");
  const pxc_value_gradient_fn both = [](void*, const pxc_batch*, const double*, double* value,
                                        double* out) {
    *value = out[0] = 1;
    return std::int32_t{PXC_CONTINUE};
  };
  expect_named(create<Problem>(pxc_problem_create_combined, f.dimension, 1, both, nullptr, nullptr),
               "value_gradient");
}

TEST(HessianCallbacks, ACombinedCallbackMayLeaveTheGradientOutsideItsDomain) {
  const pxc_value_gradient_fn barrier = [](void* outside, const pxc_batch*, const double* x,
                                           double* value, double* gradient) {
    *value = x[0] - std::log(x[0]);
    *static_cast<Index*>(outside) += x[0] > 0 ? 0 : 1;
    if (x[0] > 0) gradient[0] = 1 - 1 / x[0];
    return std::int32_t{PXC_CONTINUE};
  };
  Index outside = 0;
  const auto problem =
      create<Problem>(pxc_problem_create_combined, 1, 1, barrier, nullptr, &outside);
  expect_near(Solver().solve(problem, {}, {50}), {1}, 1e-3);
  EXPECT_GT(outside, 0);
}

TEST(HessianCallbacks, OneTriangleOfADenseHessianIsRefused) {
  Planted f = membrane(3);
  f.watch = [](const Terms::Call& call) {
    if (call.callback == "dense_hessian") call.output[1] = 0;
    return PXC_CONTINUE;
  };
  Vector x(f.dimension);
  expect_error(Solver().try_solve(f.problem(Planted::kDense), {}, x), PXC_ERROR_CALLBACK,
               "not symmetric");
}

TEST(HessianCallbacks, EitherTriangleGivesTheSameBits) {
  Planted f = membrane(9);
  const Vector wanted = Solver().solve(f.problem(Planted::kSparse));
  std::swap(f.pattern_rows, f.pattern_cols);
  EXPECT_EQ(Solver().solve(f.problem(Planted::kSparse)), wanted);
}

TEST(HessianCallbacks, BadArgumentsAreRefusedAndChangeNothing) {
  Planted f = membrane(2);
  const Problem problem = f.problem(Planted::kSparse);
  const auto set = [&](const std::vector<Index>& rows, const std::vector<Index>& cols) {
    return pxc_problem_set_sparse_hessian(problem.get(), 2, rows.data(), cols.data(), nullptr);
  };
  expect_refused(set({0, 4}, {0, 0}), "rows[1] is 4");
  expect_refused(set({0, 0}, {-1, 0}), "cols[0] is -1");
  expect_refused(set({1, 0}, {0, 1}), "one triangle");
  expect_refused(set({0, 0}, {}), "cols is NULL");
  expect_refused(pxc_problem_set_sparse_hessian(problem.get(), -1, nullptr, nullptr, nullptr),
                 "count");
  expect_refused(pxc_problem_set_dense_hessian(nullptr, nullptr), "problem is NULL");
  expect_refused(
      pxc_problem_set_hessian_diagonal(random_dataset("squared", 5, 2).glm().get(), nullptr),
      "GLM");
  pxc_problem* out = nullptr;
  expect_refused(pxc_problem_create_combined(1, 1, nullptr, nullptr, nullptr, &out),
                 "value_gradient");
  EXPECT_LT(f.error(Solver().solve(problem, f.penalty())), 1e-6);
}

}  // namespace
}  // namespace support
