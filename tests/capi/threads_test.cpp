// The same input, seed and thread count give the same bits, whatever else is running.
#include <thread>

#include "support/dataset.hpp"
#include "support/expect.hpp"
#include "support/layouts.hpp"

namespace support {
namespace {

void expect_bits_of_lone_solve(const Problem& f, const Penalty& penalty, Index threads) {
  const auto solve = [&] { return Solver().set_int("threads", threads).solve(f, penalty); };
  const Vector alone = solve();
  std::vector<std::jthread> others(3);
  for (auto& other : others) other = std::jthread([&] { EXPECT_EQ(solve(), alone); });
}

TEST(Threads, ConcurrentSolvesOfAMatrixGiveTheBitsOfALoneSolve) {
  Dataset data = random_dataset("logistic", 12'000, 24);
  for (double& entry : data.entries) entry *= entry > 0.3 ? 1 : 0;
  const Stored columns(data.entries, data.cols, {Order::kCsc});
  expect_bits_of_lone_solve(data.glm(), elastic_net(0, 1e-3), 2);
  expect_bits_of_lone_solve(
      create<Problem>(pxc_problem_create_glm, columns.get(), data.targets.data(), "logistic", 1),
      elastic_net(1e-3, 0), 2);
}

TEST(Threads, ConcurrentSolvesShareAnyPenaltyAndCallbacks) {
  const Dataset data = random_dataset("logistic", 30, 6);
  Terms terms = data.terms();
  const std::vector<Index> groups{0, 0, 1, 1, 1, -1};
  expect_bits_of_lone_solve(terms.problem(), create<Penalty>(pxc_penalty_create_simplex, 1), 1);
  for (const Penalty& penalty : {create<Penalty>(pxc_penalty_create_total_variation, 0.02),
                                 create<Penalty>(pxc_penalty_create_nuclear_norm, 0.02, 2, 3),
                                 create<Penalty>(pxc_penalty_create_group_lasso, 0.02, 0, 0, 6,
                                                 groups.data(), 2, nullptr)}) {
    expect_bits_of_lone_solve(data.glm(), penalty, 1);
  }
}

TEST(Threads, ASolverRepeatsItsBitsAndOtherSettingsAgreeClosely) {
  const Dataset data = random_dataset("poisson", 20'000, 12);
  const Problem f = data.glm();
  Solver solver;
  const Vector first = solver.set_int("threads", 1).solve(f);
  EXPECT_EQ(solver.solve(f), first);
  const Vector reseeded = solver.set_int("seed", 5).solve(f);
  EXPECT_NE(reseeded, first);
  expect_near(reseeded, first, 1e-3);
  expect_near(solver.set_int("threads", 3).solve(f), first, 1e-3);
}

TEST(Threads, ShareTheLoopsOverManyColumns) {
  constexpr Index kRows = 3000, kCols = 300'000, kPerRow = 100;
  Draws draws(2);
  const Vector values = draws.normals(kRows * kPerRow);
  std::vector<Index> starts{0}, indices;
  Vector labels;
  for (Index i = 0; i < kRows; ++i) {
    for (Index k = 0; k < kPerRow; ++k) indices.push_back(k * 3000 + draws.below(3000));
    starts.push_back(std::ssize(indices));
    labels.push_back(static_cast<double>(i % 2));
  }
  const auto matrix = create<Matrix>(pxc_matrix_create_csr, kRows, kCols, PXC_FLOAT64,
                                     values.data(), PXC_INT64, starts.data(), indices.data(), 0);
  // Two classes with twice the ridge are a logistic model.
  const auto optimum = [&](const char* loss, double ridge, Index threads) {
    Solver solver;
    solver.set_int("threads", threads).set_real("gap_tolerance", 1e-8);
    solver.solve(create<Problem>(pxc_problem_create_glm, matrix.get(), labels.data(), loss, 0),
                 elastic_net(0, ridge));
    EXPECT_EQ(solver.integer("certified"), 1);
    return solver.real("objective");
  };
  const double alone = optimum("logistic", 0.1, 1);
  EXPECT_NEAR(optimum("logistic", 0.1, 3), alone, 1e-8);
  EXPECT_NEAR(optimum("multinomial", 0.2, 3), alone, 1e-8);
}

TEST(Threads, EachHasItsOwnLastError) {
  pxc_solver_create(nullptr);
  std::jthread([] {
    EXPECT_STREQ(pxc_last_error(), "");
    expect_refused(pxc_solver_set_int(nullptr, "seed", 0), "solver is NULL");
  }).join();
  EXPECT_STREQ(pxc_last_error(), "out is NULL");
}

}  // namespace
}  // namespace support
