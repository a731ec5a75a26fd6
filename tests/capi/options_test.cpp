#include "support/expect.hpp"

namespace support {
namespace {

TEST(Options, EachIsListedWithTheDefaultThatANewSolverHas) {
  const Solver solver;
  ASSERT_GE(pxc_option_count(), 9);
  for (Index k = 0; k < pxc_option_count(); ++k) {
    const char *name = nullptr, *type = nullptr, *preset = nullptr, *help = nullptr;
    ok(pxc_option_describe(k, &name, &type, &preset, &help));
    EXPECT_STRNE(help, "");
    if (type == std::string("string")) {
      EXPECT_EQ(solver.string(name), preset);
    } else {
      EXPECT_EQ(solver.real(name), std::stod(preset)) << name;
    }
  }
  EXPECT_EQ(pxc_option_describe(0, nullptr, nullptr, nullptr, nullptr), PXC_OK);
  expect_refused(pxc_option_describe(-1, nullptr, nullptr, nullptr, nullptr), "index is -1");
}

TEST(Options, EachResultIsListedWithTheTypeThatReadsIt) {
  const Solver solver;
  for (Index k = 0; k < pxc_result_count(); ++k) {
    const char *name = nullptr, *type = nullptr, *text = nullptr;
    Index integer = 0;
    ok(pxc_result_describe(k, &name, &type, nullptr));
    EXPECT_EQ(pxc_solver_get_int(solver.get(), name, &integer) == PXC_OK,
              type == std::string("int"));
    EXPECT_EQ(pxc_solver_get_string(solver.get(), name, &text) == PXC_OK,
              type == std::string("string"));
  }
  EXPECT_EQ(solver.outcome(), "unsolved");
  expect_refused(pxc_result_describe(pxc_result_count(), nullptr, nullptr, nullptr), "index is");
}

TEST(Options, ValuesReadBackAndBelongToOneSolver) {
  constexpr Index kLargest = std::numeric_limits<Index>::max();
  Solver solver;
  solver.set_int("seed", kLargest).set_int("max_seconds", 3).set_string("subsolver", "lanczos");
  EXPECT_EQ(solver.integer("seed"), kLargest);
  EXPECT_EQ(solver.real("max_seconds"), 3);
  EXPECT_EQ(solver.string("subsolver"), "lanczos");
  EXPECT_EQ(Solver().string("subsolver"), "auto");
}

TEST(Options, MistakesNameTheNearestValidThingAndChangeNothing) {
  const Solver solver;
  pxc_solver* s = solver.get();
  double value = 0;
  expect_refused(pxc_solver_set_real(s, "tol", 1), "did you mean \"tolerance\"");
  expect_refused(pxc_solver_set_int(s, "MaxIterations", 1), "did you mean \"max_iterations\"");
  expect_refused(pxc_solver_set_string(s, "subsolver", "lanzcos"), "did you mean \"lanczos\"");
  expect_refused(pxc_solver_set_string(s, "method", "IPCNM"), "did you mean \"ipcnm\"");
  expect_refused(pxc_solver_get_real(s, "objectve", &value), "did you mean \"objective\"");
  expect_refused(pxc_solver_set_int(s, std::string(5000, 'x').c_str(), 1), "did you mean");
  expect_refused(pxc_solver_set_real(s, "max_iterations", 1), "use pxc_solver_set_int");
  expect_refused(pxc_solver_get_real(s, "outcome", &value), "use pxc_solver_get_string");
  expect_refused(pxc_solver_set_int(s, "threads", -1), "\"threads\" is -1");
  for (const double bad : {-1.0, kNaN, kInfinity}) {
    expect_refused(pxc_solver_set_real(s, "tolerance", bad), "\"tolerance\" is");
  }
  expect_refused(pxc_solver_set_int(s, nullptr, 1), "name is NULL");
  expect_refused(pxc_solver_set_string(s, "method", nullptr), "value is NULL");
  expect_refused(pxc_solver_get_real(s, "tolerance", nullptr), "value is NULL");
  EXPECT_EQ(solver.real("tolerance"), Solver().real("tolerance"));
  EXPECT_EQ(solver.string("subsolver"), "auto");
}

}  // namespace
}  // namespace support
