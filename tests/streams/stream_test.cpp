// GLMs on streams of rows, through the C API, against the exact fit to the same rows.
#include "support/dataset.hpp"
#include "support/expect.hpp"

namespace support {
namespace {

constexpr Index kLongStream = 140000;  // so that rows are summarised twice

// Sparse rows, of which any run makes a chunk.
struct Feed {
  const char* loss = "logistic";
  Index responses = 1;
  std::vector<Index> starts{0}, columns = {};
  Vector values = {}, targets = {}, weights = {}, offsets = {};

  Index rows() const { return std::ssize(starts) - 1; }
  void add(Index column, double value) {
    columns.push_back(column);
    values.push_back(value);
  }
  void end_row(double target) {
    starts.push_back(std::ssize(columns));
    targets.push_back(target);
  }

  // It borrows `own_starts`, and is as wide as its rows need, or `width`.
  Problem chunk(Index first, Index count, std::vector<Index>& own_starts, Index width = 1) const {
    own_starts.assign(&starts[first], &starts[first + count] + 1);
    for (Index& start : own_starts) start -= starts[first];
    for (Index k = starts[first]; k < starts[first + count]; ++k)
      width = std::max(width, columns[k] + 1);
    const auto matrix =
        create<Matrix>(pxc_matrix_create_csr, count, width, PXC_FLOAT64, &values[starts[first]],
                       PXC_INT64, own_starts.data(), &columns[starts[first]], 0);
    Problem glm = responses > 1 ? create<Problem>(pxc_problem_create_multiresponse, matrix.get(),
                                                  responses, &targets[first * responses], 1)
                                : create<Problem>(pxc_problem_create_glm, matrix.get(),
                                                  &targets[first], loss, 1);
    if (!weights.empty()) ok(pxc_problem_set_weights(glm.get(), count, &weights[first]));
    if (!offsets.empty()) ok(pxc_problem_set_offsets(glm.get(), count, &offsets[first]));
    return glm;
  }

  pxc_error try_add(const Solver& solver, const Problem& stream, const Penalty& penalty,
                    Index first, Index count) const {
    std::vector<Index> own_starts;
    return pxc_problem_add_rows(solver.get(), stream.get(), chunk(first, count, own_starts).get(),
                                penalty.get());
  }
  Problem stream(const Penalty& penalty, Index size = 30000, Index end = -1) const {
    auto stream = create<Problem>(pxc_problem_create_stream, 0, nullptr);
    if (end < 0) end = rows();
    for (Index first = 0; first < end; first += size)
      ok(try_add(Solver(), stream, penalty, first, std::min(size, end - first)));
    return stream;
  }

  Vector exact_fit(const Penalty& penalty, Solver solver = {}) const {
    std::vector<Index> own_starts;
    return solver.set_real("tolerance", 1e-10).solve(chunk(0, rows(), own_starts), penalty);
  }
  // How far F on all the rows is above its least, in rows' losses.
  double excess(const Vector& x, const Penalty& penalty) const {
    std::vector<Index> own_starts;
    const Problem all = chunk(0, rows(), own_starts);
    Solver solver;
    solver.set_real("tolerance", 1e-10).solve(all, penalty);
    const double least = solver.real("objective");
    solver.set_int("max_iterations", 0).solve(all, penalty, x);
    return (solver.real("objective") - least) * static_cast<double>(rows());
  }
};

// A normal feature, a timestamp, a category of three levels, and noise that first appears late.
Feed mixed_rows(const char* loss, Index rows = kLongStream) {
  const std::string_view name = loss;
  Feed feed{loss};
  Draws draws(7);
  for (Index i = 0; i < rows; ++i) {
    const double normal = draws.normal(), second = draws.normal();
    const Index level = draws.below(3);
    feed.add(0, normal);
    feed.add(1, 1.7e9 + second);
    feed.add(2 + level, 1);
    if (i > rows * 3 / 4) feed.add(5, draws.normal());
    const double y = (normal + second + static_cast<double>(level)) / 3 + draws.normal() / 2;
    const bool two_classes = name == "logistic" || name == "squared_hinge";
    feed.end_row(two_classes                            ? (y > 0 ? 1 : 0)
                 : name == "multinomial"                ? std::clamp(std::round(y), 0.0, 2.0)
                 : name == "binomial"                   ? 1 / (1 + std::exp(-y))
                 : name == "squared" || name == "huber" ? y
                                                        : std::ceil(std::exp(y)));
  }
  return feed;
}

std::vector<char> state_of(const Problem& stream) {
  Index size = 0;
  ok(pxc_problem_save_stream(stream.get(), 0, nullptr, &size));
  std::vector<char> state(size);
  ok(pxc_problem_save_stream(stream.get(), size, state.data(), &size));
  return state;
}

// Sampling errors alone put the exact fit about half a row's loss off for each coordinate.
TEST(GlmStream, EveryLossComesFarCloserToTheExactFitThanThatIsToTheTruth) {
  for (const char* loss : {"logistic", "binomial", "squared", "poisson", "gamma", "tweedie",
                           "negative_binomial", "huber", "squared_hinge", "multinomial"}) {
    const Feed feed = mixed_rows(loss);
    Solver solver;
    const Vector x = solver.solve(feed.stream({}));
    EXPECT_LT(feed.excess(x, {}), 0.2) << loss;
    EXPECT_EQ(solver.outcome(), "sample_limit") << loss;
    EXPECT_EQ(solver.integer("samples_drawn"), kLongStream);
    EXPECT_EQ(solver.integer("drift"), 0) << loss;
    EXPECT_EQ(solver.real("duality_gap"), kInfinity);
    EXPECT_NEAR(solver.real("progressive_loss"), solver.real("objective"), 0.03) << loss;
  }
}

TEST(GlmStream, WeightsCountAcrossChunksBesideOffsetsAndStandardising) {
  Feed feed = mixed_rows("poisson");
  Draws draws(3);
  for (Index i = 0; i < feed.rows(); ++i) {
    feed.weights.push_back(i % 7 == 0 ? 0 : i < 60000 ? 30 : 20);
    feed.offsets.push_back(draws.normal() / 4);
  }
  const Penalty ridge = elastic_net(0, 0.01);
  const Problem stream = feed.stream(ridge);
  EXPECT_LT(feed.excess(Solver().solve(stream, ridge), ridge), 0.2);
  Solver standardising;
  standardising.set_int("standardize", 1);
  Vector x = standardising.solve(stream, ridge),
         exact = feed.exact_fit(ridge, std::move(standardising));
  x.pop_back();
  exact.pop_back();
  expect_near(x, exact, 1e-3);
}

TEST(GlmStream, ZerosAreExactForTheLassoAndForGroups) {
  const Feed feed = mixed_rows("logistic");
  const Penalty lasso = elastic_net(0.01, 0);
  const Vector x = Solver().solve(feed.stream(lasso), lasso);
  EXPECT_EQ(x[3], 0);
  EXPECT_EQ(x[5], 0);
  EXPECT_LT(feed.excess(x, lasso), 0.2);

  const std::vector<Index> groups{0, 1, 2, 2, 2, 3};
  const auto grouped =
      create<Penalty>(pxc_penalty_create_group_lasso, 0.05, 0, 0, 6, groups.data(), 4, nullptr);
  const Vector by_groups = Solver().solve(feed.stream(grouped, kLongStream), grouped);
  EXPECT_EQ(std::ranges::count(by_groups, 0), std::ranges::count(feed.exact_fit(grouped), 0));
  EXPECT_EQ(by_groups[5], 0);
  EXPECT_LT(feed.excess(by_groups, grouped), 0.2);
}

TEST(GlmStream, SeveralResponsesAreFittedAtOnce) {
  Feed feed = mixed_rows("squared");
  feed.responses = 2;
  for (const double y : std::exchange(feed.targets, {}))
    feed.targets.insert(feed.targets.end(), {y, 3 - y});
  EXPECT_LT(feed.excess(Solver().solve(feed.stream({})), {}), 0.2);
}

TEST(GlmStream, AShortOneIsTheCertifiedBatchFit) {
  const Feed feed = mixed_rows("multinomial", 500);
  const Penalty ridge = elastic_net(0, 0.01);
  Solver solver;
  const Vector x = solver.solve(feed.stream(ridge, 1), ridge);
  EXPECT_EQ(solver.outcome(), "converged");
  EXPECT_EQ(solver.integer("certified"), 1);
  EXPECT_LT(feed.excess(x, ridge), 1e-4);
}

TEST(GlmStream, ReadingSavingAndStoppingChangeNothing) {
  const Feed feed = mixed_rows("logistic");
  const Vector wanted = Solver().solve(feed.stream({}, 70000));
  Problem stream = feed.stream({}, 70000, 70000);
  Solver solver;
  solver.solve(stream);
  const std::vector<char> state = state_of(stream);
  stream = create<Problem>(pxc_problem_create_stream, std::ssize(state), state.data());
  ok(pxc_solver_set_interrupt(
      solver.get(), [](void*) -> std::int32_t { return PXC_STOP; }, nullptr));
  ok(feed.try_add(solver, stream, {}, 70000, 70000));
  EXPECT_EQ(solver.outcome(), "stopped");
  const Index taken = solver.integer("samples_drawn");
  ASSERT_LT(taken, 70000);
  ok(feed.try_add(Solver(), stream, {}, 70000 + taken, 70000 - taken));
  EXPECT_EQ(Solver().solve(stream), wanted);
}

// The last poll comes after the fit, while the rows' Hessian is added to the summary.
TEST(GlmStream, SummarisingRowsCanBeStopped) {
  const Feed feed = mixed_rows("multinomial", 70000);
  Index polls_left = 0;
  Solver solver;
  const auto count_down = [](void* left) -> std::int32_t {
    return --*static_cast<Index*>(left) == 0 ? PXC_STOP : PXC_CONTINUE;
  };
  ok(pxc_solver_set_interrupt(solver.set_int("threads", 1).get(), count_down, &polls_left));
  const auto whole = create<Problem>(pxc_problem_create_stream, 0, nullptr);
  ok(feed.try_add(solver, whole, {}, 0, feed.rows()));
  const Index iterations = solver.integer("iterations");

  polls_left = -polls_left;
  const auto stopped = create<Problem>(pxc_problem_create_stream, 0, nullptr);
  ok(feed.try_add(solver, stopped, {}, 0, feed.rows()));
  EXPECT_EQ(solver.outcome(), "stopped");
  EXPECT_EQ(solver.integer("iterations"), iterations);
  const Index taken = solver.integer("samples_drawn");
  ok(feed.try_add(solver, stopped, {}, taken, feed.rows() - taken));
  EXPECT_EQ(state_of(stopped), state_of(whole));
}

TEST(GlmStream, ProgressSeesTheResultsAndTheOptionsAreKept) {
  Solver solver;
  const auto progress = [](void* user, const pxc_solver* so_far, Index, const double*) {
    return pxc_solver_get_int(so_far, "iterations", static_cast<Index*>(user));
  };
  Index seen = 0;
  ok(pxc_solver_set_progress(solver.get(), progress, &seen));
  solver.set_int("max_samples", 5).solve(mixed_rows("logistic", 100).stream({}));
  EXPECT_GT(seen, 0);
  EXPECT_EQ(seen, solver.integer("iterations"));
  EXPECT_EQ(solver.integer("max_samples"), 5);
}

TEST(GlmStream, ItsStateDoesNotGrowWithTheRows) {
  const Feed feed = mixed_rows("logistic", 65000);
  const Problem stream = feed.stream({});
  const std::size_t nearly_full = state_of(stream).size();
  for (int round = 0; round < 4; ++round) ok(feed.try_add(Solver(), stream, {}, 0, 65000));
  EXPECT_LT(state_of(stream).size(), nearly_full * 5 / 4);
}

TEST(GlmStream, DriftIsReportedInTheTargetsAndInTheModel) {
  Feed sorted = mixed_rows("logistic"), turned = sorted;
  std::ranges::sort(sorted.targets);
  for (Index k = turned.starts[120000]; k < turned.starts.back(); ++k)
    turned.values[k] *= turned.columns[k] == 0 ? -1 : 1;
  for (const Feed* feed : {&sorted, &turned}) {
    Solver solver;
    const Vector x = solver.solve(feed->stream({}));
    EXPECT_GT(solver.integer("drift"), 60000);
    EXPECT_LE(solver.integer("drift"), 120000);
    EXPECT_TRUE(std::isfinite(x[0]));
  }
}

// Features of Zipf's law, each with a normal coefficient.
Feed wide_rows(Index features, Index rows, Index seed) {
  Feed feed;
  Draws draws(seed);
  for (Index i = 0; i < rows; ++i) {
    double z = 0;
    for (double j = 0; (j += 1 + std::floor(j * -std::log(draws.uniform()) + draws.uniform() * 2)) <
                       static_cast<double>(features);) {
      feed.add(static_cast<Index>(j), 1);
      z += Draws(static_cast<Index>(j)).normal() / 2;
    }
    feed.end_row(draws.chance(1 / (1 + std::exp(-z))) ? 1 : -1);
  }
  return feed;
}

double held_out_loss(const Feed& fresh, const Vector& x) {
  double total = 0;
  for (Index i = 0; i < fresh.rows(); ++i) {
    double z = x.back();
    for (Index k = fresh.starts[i]; k < fresh.starts[i + 1]; ++k)
      z += fresh.columns[k] + 1 < std::ssize(x) ? x[fresh.columns[k]] : 0;
    total += loss_jet("logistic", z, fresh.targets[i]).value;
  }
  return total / static_cast<double>(fresh.rows());
}

// A very wide stream solves one by one the features that are in no held row. With a penalty on
// groups it solves all at once, and groups of one coefficient give the same F.
void expect_as_on_all_features(const Problem& stream) {
  constexpr double kL1 = 1e-6, kL2 = 2e-5;
  const Index features = pxc_problem_dimension(stream.get()) - 1;
  std::vector<Index> groups(features);
  for (Index j = 0; j < features; ++j) groups[j] = j;
  const auto singles = create<Penalty>(pxc_penalty_create_group_lasso, kL1, 0.0, kL2, features,
                                       groups.data(), features, nullptr);
  Solver solver, whole;
  const Vector x = solver.solve(stream, elastic_net(kL1, kL2));
  whole.set_int("max_iterations", 0).solve(stream, singles, x);
  EXPECT_NEAR(whole.real("objective"), solver.real("objective"), 1e-10);
  EXPECT_EQ(whole.integer("nonzeros"), solver.integer("nonzeros"));
  whole.set_int("max_iterations", 1).solve(stream, singles, x);
  EXPECT_GT(whole.real("objective"), 0.999 * solver.real("objective"));
}

// The true prior is a ridge of four rows, which the stream has to find for itself.
TEST(GlmStream, AWideOneNeedsNoPenaltyToPredictLikeTheBestRidge) {
  constexpr Index kRows = 260000;
  for (const Index features : {3000, 300000}) {
    const Feed feed = wide_rows(features, kRows, 1), fresh = wide_rows(features, 20000, 2);
    const Penalty best = elastic_net(0, 4.0 / kRows);
    std::vector<Index> starts;
    const Vector exact =
        Solver().set_real("tolerance", 1e-4).solve(feed.chunk(0, kRows, starts), best);
    Solver solver;
    const Problem stream = feed.stream({}, 100000);
    const Vector x = solver.solve(stream);
    EXPECT_FALSE(std::isnan(solver.real("progressive_loss")));  // so rows were summarised
    EXPECT_GT(solver.real("prior_rows"), 0);
    EXPECT_LT(held_out_loss(fresh, x), 1.02 * held_out_loss(fresh, exact)) << features;
    expect_as_on_all_features(stream);
  }
}

TEST(GlmStream, WhatItCannotTakeIsRefusedByName) {
  Feed feed = mixed_rows("squared", 40);
  const Solver solver;
  const Problem stream = feed.stream({});
  const std::vector<char> before = state_of(stream);
  expect_refused(feed.try_add(solver, stream, box({0}, {1}), 0, 40), "lower bounds");
  feed.loss = "huber";
  expect_refused(feed.try_add(solver, stream, {}, 0, 40), "its loss");
  expect_refused(pxc_problem_add_rows(solver.get(), stream.get(), stream.get(), nullptr),
                 "chunk is not");
  EXPECT_EQ(state_of(stream), before);

  const Dataset data = random_dataset("squared", 5, 2);
  const auto cox =
      create<Problem>(pxc_problem_create_glm, data.matrix().get(), data.targets.data(), "cox", 0);
  expect_refused(pxc_problem_add_rows(solver.get(), stream.get(), cox.get(), nullptr),
                 "not a sum over rows");
  expect_refused(pxc_problem_add_rows(solver.get(), cox.get(), cox.get(), nullptr),
                 "stream is not");
  Vector x(7), none;
  const double scale = 1;
  std::int32_t outcome = 0;
  expect_refused(pxc_solve_path(solver.get(), stream.get(), elastic_net(1, 0).get(), 1, &scale, 7,
                                x.data(), &outcome, nullptr),
                 "only pxc_solve");
  expect_refused(solver.try_solve(create<Problem>(pxc_problem_create_stream, 0, nullptr), {}, none),
                 "no rows yet");
}

TEST(GlmStream, AStateThatIsCutOrChangedAnywhereIsRefused) {
  std::vector<char> state = state_of(mixed_rows("logistic", 8).stream({}));
  pxc_problem* loaded = nullptr;
  for (Index k = 0; k < std::ssize(state); ++k) {
    EXPECT_EQ(pxc_problem_create_stream(k, state.data(), &loaded), PXC_ERROR_ARGUMENT) << k;
    state[k] = static_cast<char>(state[k] ^ 0x40);
    EXPECT_EQ(pxc_problem_create_stream(std::ssize(state), state.data(), &loaded),
              PXC_ERROR_ARGUMENT)
        << k;
    state[k] = static_cast<char>(state[k] ^ 0x40);
  }
}

}  // namespace
}  // namespace support
