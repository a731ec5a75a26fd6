// The library as a guest: the host's BLAS setting, forks, threads that end, floating-point traps,
// and memory.
#include <cblas.h>
#include <pthread.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include <cfenv>
#include <fstream>
#include <future>
#include <thread>

#include "blas_solves.hpp"
#include "support/expect.hpp"

namespace support {
namespace {

// The host uses OpenBLAS on two threads, and has woken them.
class Blas : public testing::Test {
 protected:
  void SetUp() override {
    if (const char* wanted = std::getenv("PROXCUBIC_BLAS_PARALLEL")) {
      ASSERT_EQ(openblas_get_parallel(), std::stoi(wanted)) << "that build is not installed";
    }
    openblas_set_num_threads(2);
    constexpr int kOrder = 300;
    const Vector a(kOrder * kOrder, 1);
    Vector product = a;
    cblas_dgemm(CblasColMajor, CblasNoTrans, CblasNoTrans, kOrder, kOrder, kOrder, 1, a.data(),
                kOrder, a.data(), kOrder, 0, product.data(), kOrder);
  }
};

TEST_F(Blas, TheHostsThreadCountHoldsInCallbacksAndAfterwards) {
  if (openblas_get_parallel() == OPENBLAS_SEQUENTIAL) GTEST_SKIP() << "this build has no threads";
  Solver solver;
  const auto progress = [](void*, const pxc_solver*, Index, const double*) {
    return openblas_get_num_threads() == 2 ? 0 : -1;
  };
  ok(pxc_solver_set_progress(solver.get(), progress, nullptr));
  solve_through_blas(std::move(solver));
  EXPECT_EQ(openblas_get_num_threads(), 2);
}

TEST_F(Blas, TheHostsThreadCountDoesNotChangeTheBits) {
  const Vector x = solve_through_blas();
  openblas_set_num_threads(1);
  EXPECT_EQ(solve_through_blas(), x);
}

TEST_F(Blas, AForkedChildSolvesAgain) {
  const Vector x = solve_through_blas();
  const pid_t child = fork();
  ASSERT_GE(child, 0);
  if (child == 0) {
    alarm(300);  // turns a hang into a failure
    _exit(solve_through_blas() == x ? 0 : 1);
  }
  int status = -1;
  waitpid(child, &status, 0);
  EXPECT_EQ(status, 0);
  EXPECT_EQ(solve_through_blas(), x);
}

// A small solve whose time goes to many short calls of LAPACK.
Vector shrink_singular_values(Index order) {
  Terms near_sines = separable(order * order, [](Index j, double w) {
    const double miss = w - std::sin(static_cast<double>(j * j));
    return Jet{miss * miss / 2, miss, 1};
  });
  return Solver()
      .set_int("threads", 1)
      .solve(near_sines.problem(),
             create<Penalty>(pxc_penalty_create_nuclear_norm, 1, order, order));
}

TEST_F(Blas, AForkBesideASolvingThreadHangsNoChild) {
  const char* asked = std::getenv("PROXCUBIC_FORKS");
  const int forks = asked != nullptr ? std::stoi(asked) : 100;
  const Vector x = shrink_singular_values(4);
  const std::jthread beside([](const std::stop_token& stop) {
    while (!stop.stop_requested()) shrink_singular_values(4);
  });
  for (int k = 0; k < forks; ++k) {
    const pid_t child = fork();
    if (child == 0) {
      alarm(60);  // turns a hang into a failure
      _exit(shrink_singular_values(4) == x ? 0 : 1);
    }
    int status = -1;
    waitpid(child, &status, 0);
    ASSERT_EQ(status, 0) << "child " << k;
  }
}

TEST_F(Blas, ThreadedSolvesSideBySideRepeatTheirBits) {
  const Vector x = solve_through_blas();
  for (int round = 0; round < 6; ++round) {
    auto beside = std::async(std::launch::async, [] { return solve_through_blas(); });
    EXPECT_EQ(solve_through_blas(), x);
    EXPECT_EQ(beside.get(), x);
  }
}

// Python does this at exit, in the callback of a daemon thread.
TEST(Threads, ACallbackMayEndItsThread) {
  const Dataset data = random_dataset("logistic", 3000, 200);
  const Problem problem = data.glm();
  const Penalty penalty = elastic_net(1, 0);
  const Vector scales{1e-2, 1e-3};
  std::vector<Index> folds(3000);
  std::fill_n(folds.begin(), 1500, 1);
  std::vector<std::int32_t> outcomes(4);
  const auto end_at_last_poll = [](void* left) {
    if (--*static_cast<int*>(left) == 0) pthread_exit(nullptr);
    return 0;
  };
  for (const bool in_folds : {false, true}) {
    Solver solver;
    int left = 0, ended = 0;
    ok(pxc_solver_set_interrupt(solver.set_int("threads", 2).get(), end_at_last_poll, &left));
    for (bool returned = false; !returned; ended += returned ? 0 : 1) {
      left = 1 << ended;
      std::thread([&] {
        Vector out(pxc_problem_dimension(problem.get()));
        EXPECT_EQ(in_folds ? pxc_cross_validate(solver.get(), problem.get(), penalty.get(), 2,
                                                scales.data(), 2, folds.data(), out.data(),
                                                outcomes.data())
                           : solver.try_solve(problem, elastic_net(1e-3, 0), out),
                  PXC_OK);
        returned = true;
      }).join();
      EXPECT_EQ(returned, left > 0);
    }
    EXPECT_GT(ended, 1);
  }
}

TEST(FloatingPoint, TheHostsTrapsAndFlagsAreLeftAlone) {
  constexpr int kTraps = FE_INVALID | FE_DIVBYZERO | FE_OVERFLOW;
  const Dataset data = random_dataset("poisson", 3000, 200);
  Solver solver;
  solver.set_int("threads", 2);
  const Vector untrapped = solver.solve(data.glm(), elastic_net(1e-3, 0));
  std::feclearexcept(FE_ALL_EXCEPT);
  if (feenableexcept(kTraps) == -1) GTEST_SKIP() << "this processor has no traps";
  const Vector x = solver.solve(data.glm(), elastic_net(1e-3, 0));
  EXPECT_EQ(std::fetestexcept(kTraps), 0);
  EXPECT_EQ(fedisableexcept(kTraps), kTraps);
  EXPECT_EQ(x, untrapped);
}

// Ends the process with the error of a solve that has room for itself, but not for OpenBLAS.
[[noreturn]] void solve_in_little_address_space() {
  constexpr rlim_t kRoom = 64 << 20;
  const Dataset data = random_dataset("logistic", 3000, 200);
  const Problem problem = data.glm();
  const Solver solver;
  Vector x(pxc_problem_dimension(problem.get()));
  rlim_t pages = 0;
  std::ifstream("/proc/self/statm") >> pages;
  const rlimit limit{pages * getpagesize() + kRoom, RLIM_INFINITY};
  setrlimit(RLIMIT_AS, &limit);
  alarm(300);  // turns a hang into a failure
  _exit(pxc_solve(solver.get(), problem.get(), nullptr, std::ssize(x), x.data()));
}

TEST(Memory, ALimitOnTheAddressSpaceGivesAnError) {
  GTEST_FLAG_SET(death_test_style, "threadsafe");  // a new process, which has no work space yet
  EXPECT_EXIT(solve_in_little_address_space(), testing::ExitedWithCode(PXC_ERROR_MEMORY), "");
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
