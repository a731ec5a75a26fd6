// Seeded properties of every prox. They share one file because RapidCheck is slow to compile.
#include <gtest/gtest.h>
#include <rapidcheck.h>
#include <rapidcheck/detail/TestListenerAdapter.h>

#include <array>
#include <sstream>

#include "penalties/catalogue.hpp"
#include "penalties/group_lasso.hpp"
#include "penalties/naive.hpp"
#include "penalties/optimality.hpp"

namespace proxcubic {
namespace {

void check(int cases, const std::function<void()>& property) {
  rc::detail::TestParams parameters;
  parameters.seed = 2718;
  parameters.maxSuccess = cases;
  rc::detail::TestListenerAdapter silent;
  const auto result = rc::detail::checkProperty(rc::detail::toProperty([&] { property(); }), {},
                                                parameters, silent, {});
  std::ostringstream report;
  rc::detail::printResultMessage(result, report);
  EXPECT_TRUE(result.is<rc::detail::SuccessResult>()) << report.str();
}

int integer(int low, int high) {
  return *rc::gen::resize(rc::kNominalSize, rc::gen::inRange(low, high + 1));
}

// Few distinct values, so that ties and zeros are common, over the given number of decades.
double decade(int spread) { return std::pow(10.0, integer(-spread, spread)); }
double signed_real(int spread = 0) { return integer(-9, 9) / 3.0 * decade(spread); }
double amount(int spread = 0) { return std::abs(signed_real(spread)); }

Vector draw(Index size, const std::function<double()>& entry) {
  Vector result(size);
  std::ranges::generate(result, entry);
  return result;
}

struct Input {
  Vector v, weights;

  Index size() const { return std::ssize(v); }
  Vector prox(const Penalty& penalty, View units = {}) const {
    Vector x(size(), kNaN);
    penalty.bind({size(), 1, units})->prox(v, weights, x);
    return x;
  }
  optimality::Forces forces(View x) const { return optimality::forces(v, weights, x); }
};

Input mild_input(Index size = integer(1, 7)) {
  return {draw(size, [] { return signed_real(); }), draw(size, [] { return integer(2, 8) / 4.0; })};
}

// A gradient step under wild weights has an entry of v near 1, 1 / sqrt(weight) or 1 / weight.
Input wild_input() {
  Input input = mild_input(integer(1, 12));
  for (Index j = 0; j < input.size(); ++j) {
    input.weights[j] *= decade(16);
    input.v[j] /= std::pow(input.weights[j], integer(0, 2) / 2.0);
  }
  return input;
}

void assert_near(const Vector& found, const Vector& wanted) {
  for (std::size_t j = 0; j < wanted.size(); ++j) RC_ASSERT(std::abs(found[j] - wanted[j]) < 1e-10);
}

ScalarPenalty scalar_penalty(int spread = 0) {
  ScalarPenalty h = {amount(spread), amount(spread)};
  const std::array<double, 3> lowers = {-kInfinity, 0, signed_real()};
  h.lower = lowers.at(integer(0, 2));
  const std::array<double, 3> uppers = {kInfinity, 0, signed_real()};
  h.upper = std::max(h.lower, uppers.at(integer(0, 2)));
  return h;
}

// An elastic net with factors and bounds, and what it means at each coordinate.
struct Net {
  explicit Net(Index size)
      : units(draw(size, [spread = 8 * integer(0, 1)] { return decade(spread); })) {
    const Vector factors = draw(size, [] { return amount(); });
    Vector lower(size);
    Vector upper(size);
    for (Index j = 0; j < size; ++j) {
      const ScalarPenalty box = scalar_penalty();
      lower[j] = box.lower;
      upper[j] = box.upper;
      scalars.push_back({l1 * factors[j] * units[j], l2 * factors[j] * units[j] * units[j],
                         box.lower, box.upper});
    }
    penalty.set_factors(factors);
    penalty.set_bounds(lower, upper);
  }

  double l1 = amount(2);
  double l2 = amount(2);
  ElasticNet penalty{l1, l2};
  Vector units;
  std::vector<ScalarPenalty> scalars;
};

GroupLasso one_group(double strength, const ElasticNet& net, Index size) {
  return {strength, net, std::vector<Index>(size), 1, Vector{1}};
}

TEST(ScalarPenalty, MinimiserBeatsEveryCandidate) {
  check(500, [] {
    const ScalarPenalty h = scalar_penalty();
    const double pull = signed_real();
    const double curvature = amount() + 0.1;
    const auto cost = [&](double x) {
      return h.l1 * std::abs(x) + (h.l2 + curvature) * x * x / 2 - pull * x;
    };
    const double x = h.minimiser(pull, curvature);
    RC_ASSERT(h.lower <= x && x <= h.upper);
    for (const double shifted : {pull - h.l1, 0.0, pull + h.l1}) {
      const double other = std::clamp(shifted / (curvature + h.l2), h.lower, h.upper);
      RC_ASSERT(cost(x) <= cost(other) + 1e-13);
    }
  });
}

TEST(ScalarPenalty, SubgradientIsTheLeastAndPieceIsQuadratic) {
  check(500, [] {
    const ScalarPenalty h = scalar_penalty();
    const double x = std::clamp(signed_real(), h.lower, h.upper);
    const double slope = signed_real();
    const Interval all = optimality::subdifferential(h, x);
    const double least = std::clamp(0.0, all.lower + slope, all.upper + slope);
    RC_ASSERT(std::abs(h.subgradient(x, slope) - least) < 1e-11);
    const double y = std::clamp(signed_real(), h.piece(x).lower, h.piece(x).upper);
    const double quadratic = std::copysign(h.l1, x) * (y - x) + h.l2 * (y * y - x * x) / 2;
    RC_ASSERT(h.lower <= y && y <= h.upper && std::abs(h.change(x, y) - quadratic) < 1e-12);
  });
}

TEST(ElasticNet, ProxIsOptimal) {
  check(300, [] {
    const Input input = wild_input();
    const Net net(input.size());
    const Vector x = input.prox(net.penalty, net.units);
    RC_ASSERT(optimality::group(0, net.scalars, net.units, input.forces(x), x));
  });
}

TEST(GroupLasso, ProxIsOptimal) {
  check(1000, [] {
    const Input input = wild_input();
    const Net net(input.size());
    const double strength = amount(8);
    const Vector x = input.prox(one_group(strength, net.penalty, input.size()), net.units);
    RC_ASSERT(optimality::group(strength, net.scalars, net.units, input.forces(x), x));
  });
}

TEST(GroupLasso, ScatteredGroupsMatchTheNaiveProx) {
  check(100, [] {
    const Input input = mild_input();
    const Vector labels = draw(input.size(), [] { return integer(-1, 2); });
    const std::vector<Index> groups(labels.begin(), labels.end());
    const Vector parts = draw(3, [] { return amount() / 4; });
    const Vector x = input.prox(GroupLasso(parts[0], {parts[1], parts[2]}, groups, 3, {}));
    for (Index g = -1; g < 3; ++g) {
      Input own;
      Vector found;
      for (Index j = 0; j < input.size(); ++j) {
        if (groups[j] != g) continue;
        own.v.push_back(input.v[j]);
        own.weights.push_back(input.weights[j]);
        found.push_back(x[j]);
      }
      if (found.empty()) continue;
      const double strength = g < 0 ? 0 : parts[0] * std::sqrt(found.size());
      const auto prox = [&](double step, Vector& y) {
        naive::sparse_group(step * strength, step * parts[1], step * parts[2], y);
      };
      assert_near(found, naive::weighted(prox, own.v, own.weights));
    }
  });
}

TEST(GroupLasso, DualNormIsTheScaleAtWhichTheGroupVanishes) {
  check(1000, [] {
    const Input input = mild_input(integer(1, 4));
    const Net net(input.size());
    const GroupLasso penalty = one_group(decade(2), net.penalty, input.size());
    const auto vanishes = [&](double scale) {
      Vector x(input.size());
      penalty.bind({input.size(), scale, net.units})
          ->blocks()
          ->groups()
          ->minimise(0, input.v, input.weights, x);
      return x == Vector(x.size());
    };
    const double scale =
        penalty.bind({input.size(), 1, net.units})->blocks()->groups()->dual_norm(0, input.v);
    RC_ASSERT(scale == kInfinity || vanishes(scale * (1 + 1e-12)));
    RC_ASSERT(scale == 0 || !vanishes(std::min(1e30, scale * (1 - 1e-9))));
  });
}

TEST(GroupLasso, SubgradientSupportsThePenaltyAndVanishesAtAProx) {
  check(300, [] {
    const Input input = mild_input();
    Net net(input.size());
    net.units = draw(input.size(), [] { return decade(1); });
    const GroupLasso penalty = one_group(decade(1), net.penalty, input.size());
    const auto bound = penalty.bind({input.size(), 1, net.units});
    const Vector x = input.prox(penalty, net.units);
    Vector slopes(x.size());
    for (Index j = 0; j < input.size(); ++j) slopes[j] = input.weights[j] * (x[j] - input.v[j]);
    bound->blocks()->groups()->add_subgradient(0, x, slopes);
    assert_near(slopes, Vector(x.size()));

    slopes = input.v;
    bound->blocks()->groups()->add_subgradient(0, x, slopes);
    Vector y = draw(input.size(), [] { return signed_real(); });
    bound->project(y);
    double tangent = 0;
    for (Index j = 0; j < input.size(); ++j) tangent += (slopes[j] - input.v[j]) * (y[j] - x[j]);
    RC_ASSERT(tangent <= bound->change(x, y) + 1e-9);
  });
}

TEST(TotalVariation, ProxIsOptimal) {
  check(1000, [] {
    const Input input = wild_input();
    const double strength = amount(8);
    const Vector x = input.prox(*make_total_variation(strength));
    RC_ASSERT(optimality::total_variation(strength, input.forces(x), x));
  });
}

TEST(Simplex, ProxIsOptimalAndFeasible) {
  check(500, [] {
    const Input input = wild_input();
    const double total = amount(4);
    const Vector x = input.prox(*make_simplex(total));
    RC_ASSERT(optimality::simplex(input.forces(x), x));
    RC_ASSERT(std::abs(std::accumulate(x.begin(), x.end(), 0.0) - total) <= 4 * kEpsilon * total);
  });
}

TEST(Balls, ProxIsOptimalAndFeasible) {
  check(500, [] {
    const Input input = wild_input();
    const double radius = amount(4);
    const Vector x = input.prox(*make_l1_ball(radius));
    RC_ASSERT(optimality::l1_ball(radius, input.forces(x), x));
    const Vector y = input.prox(*make_l2_ball(radius));
    RC_ASSERT(optimality::l2_ball(radius, input.forces(y), y));
  });
}

TEST(CoupledPenalties, MatchTheirNaiveProxes) {
  check(100, [] {
    const Input input = mild_input();
    const double size = amount();
    const auto projected = [&](void (*project)(double, Vector&)) {
      return naive::weighted([&](double, Vector& y) { project(size, y); }, input.v, input.weights);
    };
    assert_near(input.prox(*make_simplex(size)), projected(naive::simplex));
    assert_near(input.prox(*make_l1_ball(size)), projected(naive::l1_ball));
    assert_near(input.prox(*make_l2_ball(size)), projected(naive::l2_ball));
    assert_near(input.prox(*make_total_variation(size)),
                naive::total_variation(size, input.v, input.weights));
  });
}

// The matrix with the given singular values, between reflections in two vectors.
Vector compose(const Vector& left, const Vector& values, const Vector& right) {
  const auto reflection = [](const Vector& normal, std::size_t i, std::size_t k) {
    return (i == k ? 1 : 0) - 2 * normal[i] * normal[k] / std::pow(naive::length(normal), 2);
  };
  Vector matrix(left.size() * right.size());
  for (std::size_t at = 0; at < matrix.size(); ++at) {
    for (std::size_t k = 0; k < values.size(); ++k) {
      matrix[at] += reflection(left, at / right.size(), k) * values[k] *
                    reflection(right, at % right.size(), k);
    }
  }
  return matrix;
}

TEST(NuclearNorm, ProxShrinksKnownSingularValuesAndIsOptimal) {
  check(100, [] {
    const Vector left = draw(integer(1, 5), [] { return signed_real() + 0.1; });
    const Vector right = draw(integer(1, 5), [] { return signed_real() + 0.1; });
    Vector values = draw(std::min(std::ssize(left), std::ssize(right)), [] { return amount(); });
    const double strength = amount();
    const double weight = decade(1);
    const Input input = {compose(left, values, right), Vector(left.size() * right.size(), weight)};
    const auto penalty = make_nuclear_norm(strength, std::ssize(left), std::ssize(right));
    const Vector x = input.prox(*penalty);
    for (double& value : values) value = naive::soft_threshold(value, strength / weight);
    assert_near(x, compose(left, values, right));

    // A norm's subgradient at x has the norm as its product with x.
    double work = 0;
    for (Index j = 0; j < input.size(); ++j) work += weight * (input.v[j] - x[j]) * x[j];
    assert_near({penalty->bind({input.size()})->value(x)}, {work});
  });
}

std::unique_ptr<Penalty> any_weighted_penalty(Index size) {
  const double parameter = amount() + 0.1;
  switch (integer(0, 5)) {
    case 0:
      return std::make_unique<ElasticNet>(parameter, amount());
    case 1:
      return std::make_unique<GroupLasso>(one_group(parameter, {amount(), amount()}, size));
    case 2:
      return make_total_variation(parameter);
    case 3:
      return make_simplex(parameter);
    case 4:
      return make_l1_ball(parameter);
    default:
      return make_l2_ball(parameter);
  }
}

TEST(Binding, ScalesAndStandardisesAndSparesTheIntercepts) {
  check(300, [] {
    const Index size = integer(1, 6);
    const Input input = mild_input(size + integer(0, 2));
    const Vector units = draw(size, [] { return decade(1); });
    const double scale = amount() + 0.1;
    const auto penalty = any_weighted_penalty(size);
    Input standard;
    for (Index j = 0; j < size; ++j) {
      standard.v.push_back(input.v[j] * units[j]);
      standard.weights.push_back(input.weights[j] / (scale * units[j] * units[j]));
    }
    const Vector y = standard.prox(*penalty);
    Vector wanted = input.v;
    for (Index j = 0; j < size; ++j) wanted[j] = y[j] / units[j];

    const auto bound = penalty->bind({size, scale, units});
    Vector x(input.size());
    bound->prox(input.v, input.weights, x);
    assert_near(x, wanted);
    assert_near({bound->value(x)}, {scale * penalty->bind({size})->value(y)});
    assert_near({bound->change(input.v, x)}, {bound->value(x) - bound->value(input.v)});
  });
}

TEST(Project, ReachesTheDomainAndThenStays) {
  check(300, [] {
    Input input = mild_input();
    const auto penalty = any_weighted_penalty(input.size());
    const auto bound = penalty->bind({input.size(), 0});
    const Vector nearest = [&] {
      Vector x(input.size());
      bound->prox(input.v, Vector(x.size(), 1.0), x);
      return x;
    }();
    bound->project(input.v);
    assert_near(input.v, nearest);
    Vector again = input.v;
    bound->project(again);
    RC_ASSERT(again == input.v);
  });
}

}  // namespace
}  // namespace proxcubic
