#pragma once

#include <array>
#include <cmath>
#include <numbers>

#include "function.hpp"

// The area of a surface over the unit square, from its heights on a grid of side * side points.
// A cell's two slopes are taken along its diagonals.
class SurfaceArea final : public Function {
 public:
  explicit SurfaceArea(int32_t side)
      : cell_area_(1.0 / (side - 1) / (side - 1)), diagonal_(std::numbers::sqrt2 / (side - 1)) {
    for (int32_t k = 0; k < side * (side - 1); ++k) {
      if (k % side < side - 1) cells_.push_back({.corners = {k, k + side + 1, k + 1, k + side}});
    }
  }

  double move_to(View x) override {
    long double sum = 0;
    for (Cell& cell : cells_) {
      const auto [a, b] = slopes(cell, x);
      cell.stretch = std::sqrt(1 + a * a + b * b);
      cell.normal = {a / cell.stretch, b / cell.stretch};
      sum += cell.stretch;
    }
    return cell_area_ * static_cast<double>(sum);
  }

  void add_gradient(Span gradient) const override {
    for (const Cell& cell : cells_) spread(cell, cell.normal, gradient);
  }

  // In a cell's slopes, the Hessian is (I - normal normal') / stretch.
  void add_product(View v, Span product) const override {
    for (const Cell& cell : cells_) {
      const auto [a, b] = slopes(cell, v);
      const auto [m, n] = cell.normal;
      const double along = m * a + n * b;
      spread(cell, {(a - along * m) / cell.stretch, (b - along * n) / cell.stretch}, product);
    }
  }

  Pattern pattern() const override {
    Pattern pattern;
    for (const Cell& cell : cells_) add_clique(cell.corners, pattern);
    return pattern;
  }

 private:
  using Pair = std::array<double, 2>;

  struct Cell {
    std::array<int32_t, 4> corners;  // the ends of one diagonal, then of the other
    Pair normal{};                   // the horizontal part of the downward unit normal
    double stretch = 1;              // the surface's area over the cell's
  };

  Pair slopes(const Cell& cell, View x) const {
    const auto [p, q, r, s] = cell.corners;
    return {(x[p] - x[q]) / diagonal_, (x[r] - x[s]) / diagonal_};
  }

  // Adds the transpose of slopes(), times the cell's area.
  void spread(const Cell& cell, Pair pair, Span sum) const {
    const double scale = cell_area_ / diagonal_;
    for (Index k = 0; k < 2; ++k) {
      sum[cell.corners[2 * k]] += scale * pair[k];
      sum[cell.corners[2 * k + 1]] -= scale * pair[k];
    }
  }

  double cell_area_, diagonal_;
  std::vector<Cell> cells_;
};
