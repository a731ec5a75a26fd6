// Both methods on streams, through the C API.
#include "support/dataset.hpp"
#include "support/expect.hpp"

namespace support {
namespace {

// Draws a data set's rows with replacement, and holds the library to the contract on `oldest`.
struct RowStream {
  RowStream(const Dataset& rows, Index stream_seed) : data(rows), seed(stream_seed) {
    const Terms finite = data.terms();
    terms = {data.dimension(), PXC_ONLINE,
             [=, this](Index i, View x) { return finite.value(row(i), x); },
             [=, this](Index i, View x, Span sum) { finite.gradient(row(i), x, sum); },
             [=, this](Index i, View x, View v, Span sum) { finite.hvp(row(i), x, v, sum); }};
    terms.watch = [this](const Terms::Call& call) -> std::int32_t {
      const Index last = sample_at(call.batch, call.batch.size - 1);
      if (call.batch.oldest < oldest || sample_at(call.batch, 0) < call.batch.oldest) return -1;
      oldest = call.batch.oldest;
      buffer = std::max(buffer, last + 1 - oldest);
      return last < length ? PXC_CONTINUE : PXC_END_OF_STREAM;
    };
  }

  Index row(Index sample) const { return Draws(sample * 1009 + seed).below(data.rows()); }

  // The exact fit to the first samples.
  Vector fit(Index samples, const Penalty& penalty) const {
    Vector counts(data.rows());
    for (Index i = 0; i < samples; ++i) ++counts[row(i)];
    const Problem glm = data.glm();
    ok(pxc_problem_set_weights(glm.get(), data.rows(), counts.data()));
    return Solver().set_real("tolerance", 1e-12).solve(glm, penalty);
  }

  const Dataset& data;
  Index seed;
  Terms terms;
  Index length = std::numeric_limits<Index>::max();
  Index oldest = 0;
  Index buffer = 0;
};

// The mean excess risk of `solve` over that of the exact fit to the same samples.
double risk_ratio(const Dataset& data, double l1, Index samples,
                  const std::function<Vector(RowStream&, const Penalty&)>& solve) {
  const Penalty penalty = elastic_net(l1, 0);
  const double least =
      data.objective(Solver().set_real("tolerance", 1e-12).solve(data.glm(), penalty), l1);
  double online = 0;
  double exact = 0;
  for (Index seed = 0; seed < 3; ++seed) {
    RowStream stream(data, seed);
    online += data.objective(solve(stream, penalty), l1) - least;
    exact += data.objective(stream.fit(samples, penalty), l1) - least;
  }
  return online / exact;
}

// A diagonal preconditioner alone would leave the flat directions far from converged.
TEST(Online, FollowsManyCorrelatedFeatures) {
  constexpr Index kSamples = 20000;
  Dataset data = random_dataset("squared", 1000, 130);
  for (Index k = 0; k < std::ssize(data.entries); ++k) {
    if (k % data.cols > 0) data.entries[k] = 0.95 * data.entries[k - 1] + 0.3 * data.entries[k];
  }
  const auto solve = [](RowStream& stream, const Penalty& penalty) {
    return Solver().set_int("max_samples", kSamples).solve(stream.terms.problem(), penalty);
  };
  EXPECT_LT(risk_ratio(data, 0, kSamples, solve), 25);
}

TEST(Online, NearlyMatchesTheExactFitAndKeepsItsZeros) {
  const Dataset data = random_dataset("logistic", 2000, 8);
  for (const char* method : {"ipcnm", "aipcnm"}) {
    const auto solve = [method](RowStream& stream, const Penalty& penalty) {
      Solver solver;
      solver.set_string("method", method).set_int("max_samples", 20000);
      Vector x = solver.solve(stream.terms.problem(), penalty);
      EXPECT_EQ(solver.outcome(), "sample_limit");
      EXPECT_EQ(solver.integer("samples_drawn"), 20000);
      EXPECT_EQ(std::ranges::count(x, 0.0), 5);
      EXPECT_LE(stream.buffer, 2048);
      EXPECT_LE(solver.integer("gradient_samples") + solver.integer("hvp_samples"), 3 * 20000);
      return x;
    };
    EXPECT_LT(risk_ratio(data, 0.04, 20000, solve), 1.5) << method;
  }
}

TEST(Online, NeedsNeitherValuesNorProductsNorEvenScales) {
  Dataset data = random_dataset("poisson", 500, 4);
  data.intercept = true;
  for (Index i = 0; i < data.rows(); ++i) data.entries[4 * i] = 1000 * data.entries[4 * i] + 5000;
  const auto solve = [](RowStream& stream, const Penalty& /*penalty*/) {
    stream.terms.value = {};
    stream.terms.hvp = {};
    return Solver().set_int("max_samples", 30000).solve(stream.terms.problem());
  };
  EXPECT_LT(risk_ratio(data, 0, 30000, solve), 1.5);
}

TEST(Online, ReadsAStreamToItsEndAndResumesWhenMoreComes) {
  const Dataset data = random_dataset("logistic", 2000, 6);
  const auto solve = [](RowStream& stream, const Penalty& penalty) {
    Solver solver;
    solver.set_int("resume", 1);
    Vector x;
    stream.length = 0;
    for (const Index more : {0, 1, 776, 9000, 3, 0, 5210, 10}) {
      stream.length += more;
      x = solver.solve(stream.terms.problem(), penalty, x);
      EXPECT_EQ(solver.outcome(), "sample_limit");
      EXPECT_EQ(solver.integer("samples_drawn"), more);
    }
    return x;
  };
  EXPECT_LT(risk_ratio(data, 0, 15000, solve), 1.5);
}

// The first few samples of a rare feature can be fitted perfectly, and then show no curvature.
TEST(Online, RareFeaturesDoNotRunAway) {
  constexpr Index kCols = 24;
  Dataset data = random_dataset("logistic", 6000, kCols);
  Draws draws(2);
  for (Index k = 0; k < std::ssize(data.entries); ++k) {
    if (k % kCols >= 14) data.entries[k] = draws.chance(0.001) ? 1 : 0;
  }
  for (Index seed = 0; seed < 3; ++seed) {
    RowStream stream(data, seed);
    const Vector x =
        Solver().set_int("max_samples", 8000).solve(stream.terms.problem(), elastic_net(1e-5, 0));
    EXPECT_LT(data.objective(x),
              data.objective(Solver().solve(data.glm(), elastic_net(0, 1e-4))) + 0.05);
  }
}

// Least squares on features of Zipf's law, too many for a dense Hessian. A sample's number seeds
// it.
TEST(Online, ManyFeaturesTakeFewReadsOfEachSample) {
  constexpr Index kCols = 200, kSamples = 30000;
  const auto share = [](Index j) { return 2 / static_cast<double>(4 + j); };
  Vector truth = Draws(5).normals(kCols);
  truth.back() = 40;  // its large gradients must not be taken for curvature
  std::vector<std::vector<Index>> rows(kSamples);
  Vector targets = Draws(6).normals(kSamples);
  Draws draws(7);
  for (Index k = 0; k < kSamples * kCols; ++k) {
    if (!draws.chance(share(k % kCols))) continue;
    rows[k / kCols].push_back(k % kCols);
    targets[k / kCols] += truth[k % kCols];
  }
  const auto add_product = [&](Index i, View v, double z, Span sum) {
    for (const Index j : rows[i]) z += v[j];
    for (const Index j : rows[i]) sum[j] += z;
  };
  Terms f{kCols,
          PXC_ONLINE,
          {},
          [&](Index i, View x, Span sum) { add_product(i, x, -targets[i], sum); },
          [&](Index i, View /*x*/, View v, Span sum) { add_product(i, v, 0, sum); }};
  Solver solver;
  const Vector x = solver.set_int("max_samples", kSamples).solve(f.problem());
  double excess = 0, common = 0;
  for (Index j = 0; j < kCols; ++j) {
    excess += share(j) * (1 - share(j)) * std::pow(x[j] - truth[j], 2);
    common += share(j) * (x[j] - truth[j]);
  }
  EXPECT_LT(excess + common * common, 1.6 * kCols / kSamples);  // the exact fit's is about d / n
  EXPECT_LE(solver.integer("gradient_samples") + solver.integer("hvp_samples"), 4 * kSamples);
}

TEST(Online, EverySubsolverServes) {
  const Dataset data = random_dataset("squared", 500, 4);
  for (const char* subsolver : {"direct", "lanczos", "coordinate", "gradient", "svrg"}) {
    RowStream stream(data, 0);
    Solver solver;
    solver.set_string("subsolver", subsolver).set_int("max_samples", 4000);
    expect_near(solver.solve(stream.terms.problem()), stream.fit(4000, {}), 0.015);
  }
}

// f(x) = E |x - sample|^2 / 2 for samples of mean one, at a cost that does not grow with the batch.
Problem noisy_mean(Index& dimension) {
  const pxc_gradient_fn gradient = [](void* user, const pxc_batch* batch, const double* x,
                                      double* out) {
    Draws draws(batch->first);
    for (Index j = 0; j < *static_cast<Index*>(user); ++j) {
      out[j] = x[j] - 1 + draws.normal() / std::sqrt(static_cast<double>(batch->size));
    }
    return 0;
  };
  return create<Problem>(pxc_problem_create, dimension, PXC_ONLINE, nullptr, gradient, nullptr,
                         &dimension);
}

TEST(Online, AnEndlessStreamEndsAtALimitAndNeverConverges) {
  Index dimension = 2;
  Solver solver;
  expect_near(solver.set_real("tolerance", 0.1).solve(noisy_mean(dimension)), {1, 1}, 1e-3);
  EXPECT_EQ(solver.outcome(), "iteration_limit");
  EXPECT_EQ(solver.real("duality_gap"), kInfinity);
  Vector x(2);
  expect_refused(solver.set_real("gap_tolerance", 1).try_solve(noisy_mean(dimension), {}, x),
                 "\"gap_tolerance\"");
}

TEST(Online, ALargeDimensionNeedsNoDenseHessian) {
  Index dimension = 3000;
  double error = 0;
  for (const double x : Solver().set_int("max_samples", 50000).solve(noisy_mean(dimension))) {
    error += (x - 1) * (x - 1) / 3000;
  }
  EXPECT_LT(error, 1.5 / 50000);
}

TEST(Online, ResumingAnotherProblemIsRefused) {
  Index dimension = 2;
  Solver solver;
  solver.set_int("max_samples", 100).set_int("resume", 1).solve(noisy_mean(dimension));
  Vector x(++dimension);
  expect_refused(solver.try_solve(noisy_mean(dimension), {}, x), "\"resume\"");
}

TEST(Online, TheTheoryScheduleEndsWithoutALimit) {
  Index dimension = 2;
  for (const char* method : {"ipcnm", "aipcnm"}) {
    Solver solver;
    solver.set_string("method", method).set_string("schedule", "theory").set_int("horizon", 30);
    solver.set_real("hessian_lipschitz", 1).set_real("distance", 2);
    solver.set_real("gradient_deviation", 1.5).set_real("hessian_deviation", 0.1);
    expect_near(solver.solve(noisy_mean(dimension)), {1, 1}, 0.2);
    EXPECT_EQ(solver.outcome(), "sample_limit");
    EXPECT_LE(solver.integer("samples_drawn"), 200000000);
  }
}

// f(x) = x - u log x, for u uniform in (0, 2); the minimiser is 1.
Terms log_barrier() {
  const auto u = [](Index i) { return 2 * Draws(i).uniform(); };
  return {1, PXC_ONLINE, [u](Index i, View x) { return x[0] - u(i) * std::log(x[0]); },
          [u](Index i, View x, Span sum) { sum[0] += 1 - u(i) / x[0]; }};
}

TEST(Online, StaysInTheDomainAndTheBounds) {
  Terms f = log_barrier();
  for (const char* method : {"ipcnm", "aipcnm"}) {
    Solver solver;
    solver.set_string("method", method).set_int("max_samples", 10000);
    f.watch = {};
    EXPECT_NEAR(solver.solve(f.problem(), {}, {1000})[0], 1, 0.03);
    f.watch = [](const Terms::Call& call) { return call.x[0] >= 0.1 && call.x[0] <= 0.7 ? 0 : -1; };
    EXPECT_EQ(solver.solve(f.problem(), box({0.1}, {0.7}))[0], 0.7);
  }
}

TEST(Online, ABadSampleOrAStopKeepsTheAnswerSoFar) {
  Terms f = log_barrier();
  for (const bool stop : {false, true}) {
    f.watch = [stop](const Terms::Call& call) -> std::int32_t {
      if (call.batch.first + call.batch.size < 9000) return PXC_CONTINUE;
      call.output[0] = kNaN;
      return stop ? PXC_STOP : PXC_CONTINUE;
    };
    Vector x{5};
    EXPECT_EQ(Solver().try_solve(f.problem(), {}, x), stop ? PXC_OK : PXC_ERROR_CALLBACK);
    EXPECT_NEAR(x[0], 1, 0.03);
  }
}

}  // namespace
}  // namespace support
