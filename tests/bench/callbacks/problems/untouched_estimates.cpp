// Problems of estimation and geometry, on seeded data. They were written after the solver had been
// tuned.
#include "draws.hpp"
#include "functions/shapes.hpp"
#include "problem.hpp"

namespace {

// Isotonic regression, as non-negative least squares in the increments.
Problem isotonic(Index n) {
  Draws draws(301);
  RidgeSum f;
  for (Index i = 0; i < n; ++i) {
    f.add(0.5, square, dense_row(i + 1, [](Index) { return 1.0; }),
          std::sqrt(1.0 * i / n) + draws.normal(0.1));
  }
  return {std::move(f), Vector(n), bounds(n, 0, kInfinity)};
}

// The analytic centre of a polytope whose faces lie at very different distances from the start.
Problem analytic_centre(Index faces, Index dimension) {
  Draws draws(302);
  RidgeSum f;
  for (Index i = 0; i < faces; ++i) {
    const Row normal = dense_row(dimension, [&](Index) { return draws.normal(); });
    f.add(1, barrier, normal, std::exp(draws.normal(1.5)));
  }
  return {std::move(f), Vector(dimension)};
}

// Bradley and Terry's strengths, from games between near ranks, with a weak prior.
Problem ranking(Index players, Index games) {
  Draws draws(303);
  RidgeSum f;
  for (Index j = 0; j < players; ++j) f.add(0.005, square, {{j, 1}});
  for (Index game = 0; game < games; ++game) {
    const auto a = static_cast<Index>(std::pow(draws.uniform(), 2) * players);
    const Index b = (a + 1 + static_cast<Index>(draws.uniform(0, 30))) % players;
    const double sign = draws.chance(1 / (1 + std::exp(8.0 * (a - b) / players))) ? 1 : -1;
    f.add(1, softplus, {{a, -sign}, {b, sign}});
  }
  return {std::move(f), Vector(players)};
}

// The weights of a Gaussian mixture with means on a grid, by maximum likelihood.
Problem mixture(Index samples, Index components) {
  Draws draws(304);
  RidgeSum f;
  for (Index i = 0; i < samples; ++i) {
    const double seen = (draws.chance(0.7) ? 0 : draws.uniform(1, 5)) + draws.normal();
    f.add(1.0 / samples, barrier, dense_row(components, [&](Index j) {
            return std::exp(-std::pow(seen + 4 - 12.0 * j / components, 2) / 2);
          }));
  }
  return {std::move(f), Vector(components, 1.0 / components), unit_simplex()};
}

// Kelly's portfolio: the largest mean logarithm of wealth, over assets with one common factor.
Problem growth(Index periods, Index assets) {
  Draws draws(305);
  RidgeSum f;
  for (Index t = 0; t < periods; ++t) {
    const double market = draws.normal(0.1);
    f.add(1.0 / periods, barrier, dense_row(assets, [&](Index j) {
            return std::exp(0.02 + market + draws.normal(0.05 + 0.3 * j / assets));
          }));
  }
  return {std::move(f), Vector(assets, 1.0 / assets), unit_simplex()};
}

// The dual of the smallest ball around some points: |sum of x_j p_j|^2 - sum of x_j |p_j|^2.
Problem enclosing_ball(Index points, Index dimension) {
  Draws draws(306);
  RidgeSum f;
  Row squares = dense_row(points, [](Index) { return 0.0; });
  for (Index i = 0; i < dimension; ++i) {
    const Row coordinate = dense_row(points, [&](Index) { return draws.normal(); });
    f.add(1, square, coordinate);
    for (const auto& [j, value] : coordinate) squares[j].value += value * value;
  }
  f.add(-1, linear, squares);
  return {std::move(f), Vector(points, 1.0 / points), unit_simplex()};
}

// One-bit matrix completion: the signs of half the entries of a noisy matrix of low rank.
Problem one_bit(int rows, int cols, Index rank) {
  Draws draws(307);
  const Vector left = draws.normals(rows * rank), right = draws.normals(cols * rank);
  RidgeSum f;
  for (Index k = 0; k < rows * cols; ++k) {
    double entry = draws.normal();
    for (Index r = 0; r < rank; ++r)
      entry += left[k / cols * rank + r] * right[k % cols * rank + r];
    if (draws.chance(0.5)) f.add(1, softplus, {{k, entry > 0 ? -1.0 : 1.0}});
  }
  return {std::move(f), Vector(rows * cols), nuclear_norm(1, rows, cols)};
}

// The logarithm of a Poisson rate that jumps now and then, by the fused lasso.
Problem change_points(Index n) {
  Draws draws(308);
  RidgeSum f;
  double rate = 5;
  for (Index t = 0; t < n; ++t) {
    if (draws.chance(0.01)) rate = 5 * std::exp(draws.normal(1.5));
    f.add(1, exponential, {{t, 1}});
    f.add(-draws.poisson(rate), linear, {{t, 1}});
  }
  return {std::move(f), Vector(n), total_variation(10)};
}

// A few reflections of a Ricker wavelet, from a trace with outliers.
Problem reflections(Index n) {
  constexpr Index kReach = 15;
  Draws draws(309);
  Vector truth(n);
  for (double& strength : truth) strength = draws.chance(0.03) ? draws.normal(10) : 0;
  RidgeSum f;
  for (Index i = kReach; i + kReach < n; ++i) {
    Row row;
    for (Index lag = -kReach; lag <= kReach; ++lag) {
      const double u = lag * lag / 9.0;
      row.push_back({i + lag, (1 - u) * std::exp(-u / 2)});
    }
    f.add(1, hyperbola, row, dot(row, truth) + draws.normal(draws.chance(0.03) ? 20 : 0.3));
  }
  return {std::move(f), Vector(n), lasso(0.5)};
}

// Regression for the 0.9 quantile, with the pinball loss smoothed, on features of uneven scales.
Problem quantile(Index samples, Index features) {
  constexpr double kSmoothing = 0.1;
  Draws draws(310);
  const Vector truth = draws.normals(features), log_scales = draws.normals(features);
  RidgeSum f;
  for (Index i = 0; i < samples; ++i) {
    const Row row = dense_row(features, [&](Index j) {
      return (j == 0 ? 1 : draws.normal(std::exp(log_scales[j]))) / kSmoothing;
    });
    const double target = dot(row, truth) + draws.exponential(1) / kSmoothing;
    f.add(kSmoothing / samples, softplus, row, target);
    f.add(-0.9 * kSmoothing / samples, linear, row, target);
  }
  return {std::move(f), Vector(features)};
}

const Group kEstimates{"untouched",
                       {{"isotonic", [] { return isotonic(300); }},
                        {"analytic-centre", [] { return analytic_centre(500, 100); }},
                        {"ranking", [] { return ranking(1000, 10'000); }},
                        {"mixture", [] { return mixture(1000, 100); }},
                        {"growth", [] { return growth(500, 200); }},
                        {"enclosing-ball", [] { return enclosing_ball(2000, 40); }},
                        {"one-bit", [] { return one_bit(40, 50, 2); }},
                        {"change-points", [] { return change_points(2000); }},
                        {"reflections", [] { return reflections(1500); }},
                        {"quantile", [] { return quantile(1000, 60); }}}};

}  // namespace
