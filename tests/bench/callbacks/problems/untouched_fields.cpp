// Problems on grids and in time. They were written after the solver had been tuned.
#include <algorithm>

#include "draws.hpp"
#include "functions/shapes.hpp"
#include "functions/surface_area.hpp"
#include "problem.hpp"

namespace {

// The squared distance of point k of a grid on the unit square from (u, v).
double squared_distance(Index k, Index side, double u, double v) {
  const Index row = k / side;
  return std::pow((k % side) / (side - 1.0) - u, 2) + std::pow(row / (side - 1.0) - v, 2);
}

// The terms of a row at the steps (across, along) from point k. Beyond the grid the field is zero.
struct Tap {
  Index across, along;
  double weight;
};
Row stencil(Index k, Index side, std::initializer_list<Tap> taps) {
  Row row;
  for (const auto& [across, along, weight] : taps) {
    const Index i = k % side + across, j = k / side + along;
    if (std::min(i, j) >= 0 && std::max(i, j) < side) row.push_back({j * side + i, weight});
  }
  return row;
}

// The differences along all edges of a grid whose field is zero beyond it, over the spacing.
std::vector<Row> slopes(Index side) {
  const double scale = side + 1;
  std::vector<Row> rows;
  for (Index k = 0; k < side * side; ++k) {
    rows.push_back(stencil(k, side, {{0, 0, scale}, {1, 0, -scale}}));
    rows.push_back(stencil(k, side, {{0, 0, scale}, {0, 1, -scale}}));
    for (const Index place : {k % side, k / side}) {
      if (place == 0) rows.push_back({{k, scale}});
    }
  }
  return rows;
}

// The pairs of neighbours within a grid.
std::vector<std::pair<Index, Index>> neighbours(Index side) {
  std::vector<std::pair<Index, Index>> pairs;
  for (Index k = 0; k < side * side; ++k) {
    if (k % side + 1 < side) pairs.emplace_back(k, k + 1);
    if (k / side + 1 < side) pairs.emplace_back(k, k + side);
  }
  return pairs;
}

Vector noisy_disc(Index side, uint64_t seed) {
  Draws draws(seed);
  Vector image;
  for (Index k = 0; k < side * side; ++k)
    image.push_back((squared_distance(k, side, 0.45, 0.55) < 0.1 ? 1 : 0) + draws.normal(0.2));
  return image;
}

// A simply supported plate under an even load, which presses it onto a floor.
Problem plate(Index side) {
  const double scale = std::pow(side + 1, 2);
  RidgeSum f;
  for (Index k = 0; k < side * side; ++k) {
    f.add(0.5 * scale, square,
          stencil(k, side, {{0, 0, -4}, {1, 0, 1}, {-1, 0, 1}, {0, 1, 1}, {0, -1, 1}}));
    f.add(100 / scale, linear, {{k, 1}});
  }
  return {std::move(f), Vector(side * side), bounds(side * side, -0.1, kInfinity)};
}

// A minimal surface with a level rim, stretched over a dome.
Problem tent(int32_t side) {
  Vector lower, upper;
  for (Index k = 0; k < side * side; ++k) {
    const bool rim = k % side % (side - 1) == 0 || k / side % (side - 1) == 0;
    lower.push_back(rim ? 0 : std::fmax(0, 0.4 - 8 * squared_distance(k, side, 0.4, 0.5)));
    upper.push_back(rim ? 0 : kInfinity);
  }
  return {SurfaceArea(side), lower, bounds(lower, upper)};
}

// Bounded forces make a damped oscillator follow a square wave.
Problem control(Index steps) {
  constexpr double kInterval = 0.1;
  RidgeSum f;
  for (Index t = 0; t < steps; ++t) {
    const Row response = dense_row(t + 1, [t](Index s) {
      const double age = kInterval * (t + 1 - s);
      return kInterval * std::exp(-0.2 * age) * std::sin(age);
    });
    f.add(0.5, square, response, t / 60 % 2 == 0 ? 1 : -1);
    f.add(0.005, square, {{t, 1}});
  }
  return {std::move(f), Vector(steps), bounds(steps, -1.5, 1.5)};
}

// The dual of denoising by anisotropic total variation: a bounded flow on each edge.
Problem flows(Index side) {
  const auto edges = neighbours(side);
  const Vector image = noisy_disc(side, 201);
  std::vector<Row> divergence(side * side);
  for (Index e = 0; e < std::ssize(edges); ++e) {
    divergence[edges[e].first].push_back({e, 1});
    divergence[edges[e].second].push_back({e, -1});
  }
  RidgeSum f;
  for (Index k = 0; k < side * side; ++k) f.add(0.5, square, divergence[k], image[k]);
  return {std::move(f), Vector(edges.size()), bounds(std::ssize(edges), -0.25, 0.25)};
}

// Whittaker's smoother, with uneven weights and a non-negative result.
Problem smoother(Index n) {
  Draws draws(202);
  RidgeSum f;
  for (Index j = 0; j < n; ++j) {
    f.add(draws.exponential(1), square, {{j, 1}}, std::sin(j / 40.0) + draws.normal(0.5));
    if (j >= 2) f.add(100, square, {{j - 2, 1}, {j - 1, -2}, {j, 1}});
  }
  return {std::move(f), Vector(n, 1), bounds(n, 0, kInfinity)};
}

// Bratu's equation with the sign that makes it convex, and a source.
Problem bratu(Index side) {
  const double area = std::pow(side + 1, -2);
  RidgeSum f;
  for (const Row& row : slopes(side)) f.add(area / 2, square, row);
  for (Index k = 0; k < side * side; ++k) {
    f.add(5 * area, exponential, {{k, 1}});
    f.add(-200 * area * std::exp(-20 * squared_distance(k, side, 0.3, 0.6)), linear, {{k, 1}});
  }
  return {std::move(f), Vector(side * side)};
}

// The anisotropic p-Laplacian for p = 4, under an even load.
Problem p_laplacian(Index side) {
  const double area = std::pow(side + 1, -2);
  RidgeSum f;
  for (const Row& row : slopes(side)) f.add(area / 4, quartic, row);
  for (Index k = 0; k < side * side; ++k) f.add(-10 * area, linear, {{k, 1}});
  return {std::move(f), Vector(side * side)};
}

// Denoising by smoothed total variation.
Problem denoising(Index side) {
  constexpr double kSmoothing = 0.01;
  const Vector image = noisy_disc(side, 203);
  RidgeSum f;
  for (Index k = 0; k < side * side; ++k) f.add(0.5, square, {{k, 1}}, image[k]);
  for (const auto& [a, b] : neighbours(side))
    f.add(0.2 * kSmoothing, hyperbola, {{a, 1 / kSmoothing}, {b, -1 / kSmoothing}});
  return {std::move(f), image};
}

const Group kFields{"untouched",
                    {{"plate", [] { return plate(20); }},
                     {"tent", [] { return tent(40); }},
                     {"control", [] { return control(300); }},
                     {"flows", [] { return flows(32); }},
                     {"smoother", [] { return smoother(3000); }},
                     {"bratu", [] { return bratu(50); }},
                     {"p-laplacian", [] { return p_laplacian(30); }},
                     {"denoising", [] { return denoising(48); }}}};

}  // namespace
