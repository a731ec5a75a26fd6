// The library as a guest: the host's BLAS setting, forks, and memory.
#include <cblas.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include "support/dataset.hpp"
#include "support/expect.hpp"

namespace support {
namespace {

// The host uses OpenBLAS on two threads, and has woken them.
class Blas : public testing::Test {
 protected:
  void SetUp() override {
    if (std::getenv("PROXCUBIC_WANT_OPENMP") != nullptr &&
        openblas_get_parallel() != OPENBLAS_OPENMP) {
      GTEST_SKIP() << "the OpenMP build of OpenBLAS is not installed";
    }
    openblas_set_num_threads(2);
    constexpr int kOrder = 300;
    const Vector a(kOrder * kOrder, 1);
    Vector product = a;
    cblas_dgemm(CblasColMajor, CblasNoTrans, CblasNoTrans, kOrder, kOrder, kOrder, 1, a.data(),
                kOrder, a.data(), kOrder, 0, product.data(), kOrder);
  }

  // Large enough for OpenBLAS to want its threads, in a Gram matrix, a Cholesky factor and an SVD.
  static Vector solve(Solver solver = {}) {
    static const Dataset tall = random_dataset("logistic", 3000, 200);
    Vector x = solver.set_int("threads", 2).solve(tall.glm(), elastic_net(0, 1e-3));
    Terms near_ones = separable(6400, [](Index j, double w) {
      const double miss = w - std::sin(static_cast<double>(j * j));
      return Jet{miss * miss / 2, miss, 1};
    });
    x.push_back(solver.solve(near_ones.problem(),
                             create<Penalty>(pxc_penalty_create_nuclear_norm, 5, 80, 80))[1]);
    return x;
  }
};

TEST_F(Blas, TheHostsThreadCountHoldsInCallbacksAndAfterwards) {
  Solver solver;
  const auto progress = [](void*, const pxc_solver*, Index, const double*) {
    return openblas_get_num_threads() == 2 ? 0 : -1;
  };
  ok(pxc_solver_set_progress(solver.get(), progress, nullptr));
  solve(std::move(solver));
  EXPECT_EQ(openblas_get_num_threads(), 2);
}

TEST_F(Blas, TheHostsThreadCountDoesNotChangeTheBits) {
  const Vector x = solve();
  openblas_set_num_threads(1);
  EXPECT_EQ(solve(), x);
}

TEST_F(Blas, AForkedChildSolvesAgain) {
  const Vector x = solve();
  const pid_t child = fork();
  ASSERT_GE(child, 0);
  if (child == 0) {
    alarm(300);  // turns a hang into a failure
    _exit(solve() == x ? 0 : 1);
  }
  int status = -1;
  waitpid(child, &status, 0);
  EXPECT_EQ(status, 0);
  EXPECT_EQ(solve(), x);
}

TEST(Memory, ThirteenMillionVariablesNeedAFewDozenVectors) {
  constexpr Index kDimension = 13'000'000;
  const pxc_gradient_fn gradient = [](void*, const pxc_batch*, const double* x, double* out) {
    for (Index j = 0; j < kDimension; ++j) out[j] = static_cast<double>(1 + j % 3) * (x[j] - 1);
    return 0;
  };
  const pxc_hvp_fn hvp = [](void*, const pxc_batch*, const double*, const double* v, double* out) {
    for (Index j = 0; j < kDimension; ++j) out[j] = static_cast<double>(1 + j % 3) * v[j];
    return 0;
  };
  Solver solver;
  const Vector x = solver.solve(
      create<Problem>(pxc_problem_create, kDimension, 1, nullptr, gradient, hvp, nullptr));
  EXPECT_EQ(solver.outcome(), "converged");
  for (const Index j : {Index{0}, kDimension / 2, kDimension - 2}) EXPECT_NEAR(x[j], 1, 1e-6);
  rusage usage{};
  getrusage(RUSAGE_SELF, &usage);
  EXPECT_LT(usage.ru_maxrss * 1024 / 8 / kDimension, 40);
}

}  // namespace
}  // namespace support
