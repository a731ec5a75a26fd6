// What the user gives beyond a gradient saves calls, and a prox counts as a cost.
#include "support/expect.hpp"
#include "support/planted.hpp"

namespace support {
namespace {

// The semi-dual of entropic transport on a line. At the start most targets get no mass at all, so
// their curvature is next to zero.
class Transport {
 public:
  static constexpr Index kPoints = 60;

  Problem problem() {
    return create<Problem>(pxc_problem_create_combined, kPoints, 1, both, nullptr, this);
  }

  static std::int32_t hessian(void* user, const pxc_batch* /*batch*/, const double* x,
                              double* out) {
    auto& self = *static_cast<Transport*>(user);
    std::fill_n(out, kPoints * kPoints, 0.0);
    for (Index i = 0; i < kPoints; ++i) {
      self.spread(i, x);
      for (Index k = 0; k < kPoints * kPoints; ++k) {
        const double row = self.shares_[k / kPoints], column = self.shares_[k % kPoints];
        out[k] += row * ((k % (kPoints + 1) == 0 ? 1 : 0) - column) / kBlur / kPoints;
      }
    }
    return PXC_CONTINUE;
  }

  static std::int32_t diagonal(void* user, const pxc_batch* batch, const double* x, double* out) {
    Vector matrix(kPoints * kPoints);
    hessian(user, batch, x, matrix.data());
    for (Index j = 0; j < kPoints; ++j) out[j] = matrix[j * (kPoints + 1)];
    return PXC_CONTINUE;
  }

 private:
  static constexpr double kBlur = 1e-3;

  // Sets the shares of source i that the targets get, and returns their soft maximum.
  double spread(Index i, const double* x) {
    for (Index j = 0; j < kPoints; ++j) {
      const double distance = static_cast<double>(2 * j - i) / kPoints - 0.5;
      shares_[j] = (x[j] - distance * distance) / kBlur;
    }
    const double top = std::ranges::max(shares_);
    double total = 0;
    for (double& share : shares_) total += share = std::exp(std::max(share - top, -60.0));
    for (double& share : shares_) share /= total;
    return kBlur * (top + std::log(total));
  }

  static std::int32_t both(void* user, const pxc_batch* /*batch*/, const double* x, double* value,
                           double* gradient) {
    auto& self = *static_cast<Transport*>(user);
    *value = 0;
    std::fill_n(gradient, kPoints, -1.0 / kPoints);
    for (Index i = 0; i < kPoints; ++i) {
      *value += (self.spread(i, x) - x[i]) / kPoints;
      for (Index j = 0; j < kPoints; ++j) gradient[j] += self.shares_[j] / kPoints;
    }
    return PXC_CONTINUE;
  }

  Vector shares_ = Vector(kPoints);
};

TEST(Information, CurvatureThatVanishesDoesNotSlowASolve) {
  Transport transport;
  Solver plain;
  plain.solve(transport.problem());
  for (const bool whole : {true, false}) {
    const Problem f = transport.problem();
    ok(whole ? pxc_problem_set_dense_hessian(f.get(), Transport::hessian)
             : pxc_problem_set_hessian_diagonal(f.get(), Transport::diagonal));
    Solver solver;
    solver.solve(f);
    EXPECT_EQ(solver.outcome(), "converged");
    EXPECT_NEAR(solver.real("objective") / plain.real("objective"), 1, 1e-6);
    // A diagonal saves few steps here, and its first one overshoots.
    EXPECT_LE(solver.real("gradient_samples"), (whole ? 1 : 1.5) * plain.real("gradient_samples"));
  }
}

// Second differences of 3,000 points give a condition number of about 1e12.
TEST(Information, APatternAloneSolvesAStiffQuadratic) {
  Planted f{.dimension = 3000};
  for (Index centre = -1; centre <= f.dimension; ++centre) {
    Planted::Row& row = f.rows.emplace_back();
    for (Index j = std::max<Index>(0, centre - 1); j < std::min(f.dimension, centre + 2); ++j)
      row.emplace_back(j, j == centre ? -2 : 1);
  }
  Vector x = Draws(0).normals(f.dimension);
  for (Index j = 0; j < f.dimension; ++j)
    x[j] += 1e4 * std::pow(std::sin(std::numbers::pi * static_cast<double>(j) / 3000), 2);
  f.plant(x);
  Solver solver;
  EXPECT_LT(f.error(solver.solve(f.problem(Planted::kPattern, false), f.penalty())), 1e-7);
  EXPECT_EQ(solver.outcome(), "converged");
  EXPECT_LT(f.calls, 60);
}

// |x - 2| / 10 within [0, 1]. The value leaves out the bounds, and the prox counts its calls.
std::int32_t value(void* /*user*/, Index count, const double* x, double* out) {
  *out = std::accumulate(x, x + count, 0.0,
                         [](double sum, double e) { return sum + std::abs(e - 2) / 10; });
  return PXC_CONTINUE;
}

std::int32_t prox(void* calls, Index count, double step, const double* v, double* x) {
  ++*static_cast<Index*>(calls);
  for (Index j = 0; j < count; ++j) x[j] = std::clamp(v[j] + step / 10, 0.0, 1.0);
  return PXC_CONTINUE;
}

TEST(CustomProx, AStartOutsideItsSetIsMovedIntoIt) {
  Terms f = separable(5, [](Index, double x) { return Jet{(x - 3) * (x - 3) / 2, x - 3, 1}; });
  Index calls = 0;
  const auto h = create<Penalty>(pxc_penalty_create_custom, value, prox, &calls);
  EXPECT_EQ(Solver().solve(f.problem(), h, Vector(5, 2)), Vector(5, 1));
}

TEST(CustomProx, AStepCostsAboutOneProx) {
  Planted f = Planted::grid(20, 20);
  Vector x(f.dimension), multipliers(f.dimension);
  for (Index j = 0; j < f.dimension; ++j) {
    const double free = 0.5 + 0.6 * std::sin(static_cast<double>(j * j));
    x[j] = std::clamp(free, 0.0, 1.0);
    multipliers[j] = 0.1 + x[j] - free;
  }
  f.plant(x, multipliers);
  Index calls = 0;
  const auto h = create<Penalty>(pxc_penalty_create_custom, value, prox, &calls);
  Solver solver;
  expect_near(solver.solve(f.problem(Planted::kProducts), h), x, 3e-3);
  EXPECT_EQ(solver.outcome(), "converged");
  EXPECT_LT(calls, 3 * f.calls);
  EXPECT_LT(f.calls, 200);
}

}  // namespace
}  // namespace support
