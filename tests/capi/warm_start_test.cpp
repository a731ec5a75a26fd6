// Solves that follow one another, against minimisers that were chosen first.
#include "support/expect.hpp"
#include "support/planted.hpp"

namespace support {
namespace {

// A membrane between two planes, whose minimiser drifts with the time and touches both.
void move_to(Planted& f, double time) {
  Vector x(f.dimension), multipliers(f.dimension);
  for (Index j = 0; j < f.dimension; ++j) {
    const double free = 1.2 * std::sin(static_cast<double>(j * j) + time);
    x[j] = std::clamp(free, -1.0, 1.0);
    multipliers[j] = x[j] - free;
  }
  f.lower.assign(f.dimension, -1);
  f.upper.assign(f.dimension, 1);
  f.pattern_rows.clear();
  f.pattern_cols.clear();
  f.plant(x, multipliers);
}

Planted membrane(Index side) {
  Planted f = Planted::grid(side, side);
  f.l2 = 0.2;
  move_to(f, 0);
  return f;
}

Index calls_to_solve(Planted& f, Planted::Form form, const Solver& solver, Vector& x) {
  f.calls = 0;
  x = solver.solve(f.problem(form), f.penalty(), x);
  EXPECT_EQ(solver.outcome(), "converged");
  EXPECT_LT(f.error(x), 1e-7);
  return f.calls;
}

Index cold_calls(Planted& f, Planted::Form form = Planted::kProducts) {
  Vector x;
  return calls_to_solve(f, form, Solver(), x);
}

TEST(WarmStart, AStartAtTheAnswerTakesHalfTheCalls) {
  for (const Index side : {8, 17}) {
    Planted f = membrane(side);
    Vector x = f.best;
    EXPECT_LE(calls_to_solve(f, Planted::kProducts, Solver(), x), cold_calls(f) / 2) << side;
  }
}

TEST(WarmStart, LaterSolvesTakeHalfTheCalls) {
  Planted f = membrane(9);
  Solver solver;
  solver.set_int("warm_start", 1);
  Vector x;
  for (int step = 0; step < 10; ++step) {
    move_to(f, 0.05 * step);
    const Index calls = calls_to_solve(f, Planted::kProducts, solver, x);
    if (step < 2) continue;
    EXPECT_LE(calls, cold_calls(f) / 2) << step;
  }
}

// The handles are new in each solve, and every third starts where the last ended.
TEST(WarmStart, EachFormFollowsAFunctionThatChanges) {
  for (const Planted::Form form : {Planted::kProducts, Planted::kDiagonal, Planted::kDense,
                                   Planted::kSparse, Planted::kPattern}) {
    Planted f = membrane(9);
    Solver solver;
    solver.set_int("warm_start", 1);
    Vector x;
    for (int step = 0; step < 9; ++step) {
      SCOPED_TRACE(testing::Message() << "form " << form << ", step " << step);
      f.loss = step % 4 < 2 ? Planted::square : Planted::hyperbola;
      f.l2 = step < 5 ? 0.2 : 0.01;
      move_to(f, 0.3 * step);
      if (step % 3 == 2) x.clear();
      calls_to_solve(f, form, solver, x);
    }
  }
}

TEST(WarmStart, TheFirstCallOfASolveIsAtANewPoint) {
  Planted f = membrane(3);
  Solver solver;
  solver.set_int("warm_start", 1).solve(f.problem(Planted::kDense), f.penalty(), f.best);
  f.calls = 0;
  f.watch = [&](const Terms::Call& call) {
    EXPECT_EQ(call.batch.new_point, 1) << call.callback;
    return PXC_CONTINUE;
  };
  solver.solve(f.problem(Planted::kDense), f.penalty(), f.best);
  EXPECT_GE(f.calls, 2);
}

TEST(WarmStart, AnotherDimensionOrKindOfPenaltyCostsAColdStart) {
  Solver solver;
  solver.set_int("warm_start", 1);
  Planted smooth = Planted::grid(9, 9);
  smooth.l2 = 0.2;
  smooth.plant(Draws(0).normals(smooth.dimension));
  for (Planted f : {membrane(8), membrane(9), smooth, membrane(9)}) {
    Vector x;
    EXPECT_EQ(calls_to_solve(f, Planted::kProducts, solver, x), cold_calls(f));
  }
}

TEST(WarmStart, ASolveAfterAFailedOneIsRight) {
  Planted f = membrane(9);
  Solver solver;
  solver.set_int("warm_start", 1);
  for (const std::int32_t status : {-1, std::int32_t{PXC_STOP}}) {
    Vector x(f.dimension);
    f.calls = 0;
    f.watch = [&](const Terms::Call&) { return f.calls < 5 ? PXC_CONTINUE : status; };
    solver.try_solve(f.problem(Planted::kProducts), f.penalty(), x);
    EXPECT_NE(solver.outcome(), "converged");
    f.watch = nullptr;
    calls_to_solve(f, Planted::kProducts, solver, x);
  }
}

}  // namespace
}  // namespace support
