// Solves whose Hessian products come from a float32 copy of the rows.
#include "losses/model.hpp"
#include "support/layouts.hpp"

namespace support {
namespace {

TEST(RoughProducts, ReachTheDigitsOfACholeskyFactor) {
  for (const char* loss : {"logistic", "squared"}) {
    const Model model = sample_model(loss, 3000, 500);
    Solver direct;
    direct.set_string("subsolver", "direct").set_real("tolerance", 1e-11);
    direct.solve(model.problem(), elastic_net(0, 1e-4));
    for (const Order order : {Order::kRows, Order::kColumns}) {
      const Stored stored(model.entries, model.cols, {.order = order});
      Solver solver;
      solver.set_string("subsolver", "lanczos").set_real("tolerance", 1e-11);
      solver.solve(model.problem(stored), elastic_net(0, 1e-4));
      EXPECT_EQ(solver.integer("certified"), 1) << loss;
      EXPECT_NEAR(solver.real("objective") / direct.real("objective"), 1, 2e-11) << loss;
    }
  }
}

}  // namespace
}  // namespace support
