// A stop or the time limit ends a solve from inside a subsolver's loop.
#include <chrono>
#include <thread>

#include "support/callbacks.hpp"
#include "support/expect.hpp"

namespace support {
namespace {

// A string under a load. Every iterative subsolver needs hundreds of products for one model.
class Interrupt : public testing::TestWithParam<const char*> {
 protected:
  static constexpr Index kSize = 3000;
  static constexpr Index kProductsBefore = 150;
  static constexpr Index kMostProductsAfter = 3;

  static double stretch(View x, Index j) {
    return 2 * x[j] - (j > 0 ? x[j - 1] : 0) - (j + 1 < kSize ? x[j + 1] : 0);
  }
  static double energy(Index /*term*/, View x) {
    double total = 0;
    for (Index j = 0; j < kSize; ++j) total += x[j] * (stretch(x, j) / 2 - 1);
    return total;
  }

  Interrupt() {
    string.gradient = [](Index, View x, Span sum) {
      for (Index j = 0; j < kSize; ++j) sum[j] += stretch(x, j) - 1;
    };
    string.hvp = [this](Index, View, View v, Span sum) {
      for (Index j = 0; j < kSize; ++j) sum[j] += stretch(v, j);
      if (++products == kProductsBefore) std::this_thread::sleep_for(pause);
    };
    solver.set_string("subsolver", GetParam());
  }

  pxc_error solve_until_told(std::int32_t status) {
    status_ = status;
    const auto ask = [](void* user) {
      const auto& test = *static_cast<const Interrupt*>(user);
      return test.products >= kProductsBefore ? test.status_ : PXC_CONTINUE;
    };
    ok(pxc_solver_set_interrupt(solver.get(), ask, this));
    return solver.try_solve(string.problem(), {}, answer);
  }

  void expect_prompt_end_at_the_best_iterate() const {
    EXPECT_LE(products, kProductsBefore + kMostProductsAfter);
    EXPECT_LE(energy(0, answer), 0);
    EXPECT_DOUBLE_EQ(energy(0, answer), solver.real("objective"));
  }

 public:
  Terms string{.dimension = kSize, .value = energy};
  Solver solver;
  Vector answer = Vector(kSize);
  Index products = 0;
  std::chrono::milliseconds pause{0};

 private:
  std::int32_t status_ = PXC_CONTINUE;
};

TEST_P(Interrupt, AStopEndsTheInnerLoop) {
  EXPECT_EQ(solve_until_told(1), PXC_OK);
  EXPECT_EQ(solver.outcome(), "stopped");
  expect_prompt_end_at_the_best_iterate();
}

TEST_P(Interrupt, AFailureNamesTheCallback) {
  EXPECT_EQ(solve_until_told(-3), PXC_ERROR_CALLBACK);
  expect_contains(pxc_last_error(), "the interrupt callback returned -3");
  EXPECT_LE(energy(0, answer), 0);
}

// The limit has passed after the pause at the latest, however slow the machine is.
TEST_P(Interrupt, TheTimeLimitEndsTheInnerLoop) {
  pause = std::chrono::milliseconds(200);
  answer = solver.set_real("max_seconds", 0.2).solve(string.problem());
  EXPECT_EQ(solver.outcome(), "time_limit");
  expect_prompt_end_at_the_best_iterate();
}

INSTANTIATE_TEST_SUITE_P(Subsolvers, Interrupt,
                         testing::Values("direct", "lanczos", "coordinate", "gradient", "svrg"));

}  // namespace
}  // namespace support
