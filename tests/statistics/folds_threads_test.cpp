// Cross-validation with its folds side by side.
#include <thread>

#include "losses/model.hpp"
#include "support/expect.hpp"

namespace support {
namespace {

constexpr Index kFolds = 5, kPoints = 45;  // enough for the last fold's path to be cut in two

struct Folds {
  explicit Folds(Index threads) {
    solver.set_int("threads", threads);
    const auto progress = [](void* user, const pxc_solver* running, Index, const double*) {
      Folds& self = *static_cast<Folds*>(user);
      Index iterations = 0;
      ok(pxc_solver_get_int(running, "iterations", &iterations));
      EXPECT_GT(iterations, 0);
      EXPECT_EQ(std::this_thread::get_id(), self.caller);
      return ++self.calls == self.last_call ? self.last_answer : std::int32_t{PXC_CONTINUE};
    };
    ok(pxc_solver_set_progress(solver.get(), progress, this));
  }

  pxc_error run() {
    static const Model model = sample_model("logistic", 600, 30);
    Vector scales(kPoints);
    for (double scale = 0.1; double& entry : scales) entry = scale *= 0.92;
    return pxc_cross_validate(solver.get(), model.problem().get(), elastic_net(1, 0).get(), kPoints,
                              scales.data(), kFolds, nullptr, losses.data(), outcomes.data());
  }

  Solver solver;
  std::thread::id caller = std::this_thread::get_id();
  Index calls = 0, last_call = -1;
  std::int32_t last_answer = PXC_STOP;
  Vector losses = Vector(kFolds * kPoints);
  std::vector<std::int32_t> outcomes = std::vector<std::int32_t>(kFolds * kPoints);
};

TEST(FoldsSideBySide, AgreeWithFoldsInTurnAndRepeatTheirBits) {
  Folds alone(1), first(4), second(4), logged(4);
  const auto log = [](void*, const char*) { return std::int32_t{PXC_CONTINUE}; };
  ok(pxc_solver_set_log(logged.solver.get(), log, nullptr));
  for (Folds* folds : {&alone, &first, &second, &logged}) {
    ok(folds->run());
    EXPECT_EQ(folds->solver.outcome(), "converged");
  }
  expect_near(first.losses, alone.losses, 1e-4);
  for (const Folds* folds : {&second, &logged}) {
    EXPECT_EQ(folds->losses, first.losses);
    EXPECT_EQ(folds->calls, first.calls);
    EXPECT_EQ(folds->solver.real("objective"), first.solver.real("objective"));
  }
}

TEST(FoldsSideBySide, AllEndAtAStopOrAnError) {
  for (const Index last_call : {1, 7, 30}) {
    Folds stopped(3), failed(3);
    stopped.last_call = failed.last_call = last_call;
    failed.last_answer = -5;
    ok(stopped.run());
    EXPECT_EQ(stopped.solver.outcome(), "stopped");
    EXPECT_EQ(stopped.calls, last_call);
    EXPECT_EQ(stopped.outcomes.back(), PXC_STOPPED);
    EXPECT_EQ(failed.run(), PXC_ERROR_CALLBACK);
    EXPECT_EQ(failed.calls, last_call);
  }
}

}  // namespace
}  // namespace support
