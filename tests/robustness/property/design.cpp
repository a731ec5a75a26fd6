#include "design.hpp"

#include <algorithm>
#include <cmath>

namespace support {
namespace {

// Each column is its left neighbour, or one of a few common factors, plus a part of its own.
void fill_correlated(bool mild, Draws& draws, Instance& p) {
  const double own = mild ? draws.decades(-0.35, 0) : draws.decades(-2.5, -0.1);
  const double common = std::sqrt(1 - own * own);
  const auto factors = draws.pick<Index>({0, 0, 1, 3, 10});
  p.note(factors == 0 ? "autoregressive" : "common-factors");
  for (Index i = 0; i < p.rows; ++i) {
    const Vector shared = draws.normals(factors);
    double last = draws.normal();
    for (Index j = 0; j < p.cols; ++j) {
      last = common * (factors == 0 ? last : shared[j % factors]) + own * draws.normal();
      p.entries[i * p.cols + j] = last;
    }
  }
}

// The frequencies follow Zipf's law, as words do. The rarest columns have one entry.
void fill_rare(Draws& draws, Instance& p) {
  p.note("rare");
  const double exponent = 0.6 + draws.uniform();
  const bool binary = draws.chance(0.5);
  const auto entry = [&] { return binary ? 1 : draws.decades(-0.5, 0.5); };
  for (Index j = 0; j < p.cols; ++j) {
    const double frequency =
        0.8 * std::pow(static_cast<double>(1 + draws.below(p.cols)), -exponent);
    p.entries[draws.below(p.rows) * p.cols + j] = entry();
    for (Index i = 0; i < p.rows; ++i) {
      if (draws.chance(frequency)) p.entries[i * p.cols + j] = entry();
    }
  }
}

// The levels of a category, with none left out.
void add_indicators(Draws& draws, Instance& p) {
  const Index levels = 2 + draws.below(6);
  const Index first = draws.below(p.cols - levels);
  for (Index i = 0; i < p.rows; ++i) {
    double* row = &p.entries[i * p.cols + first];
    std::fill_n(row, levels, 0.0);
    row[std::min(draws.below(levels), draws.below(levels))] = 1;
  }
}

}  // namespace

void fill_design(bool mild, Draws& draws, Instance& p) {
  p.entries.assign(p.rows * p.cols, 0.0);
  if (draws.chance(0.55)) {
    fill_correlated(mild, draws, p);
  } else {
    fill_rare(draws, p);
  }
}

void add_dependent_columns(Draws& draws, Instance& p) {
  if (draws.chance(0.4)) add_indicators(draws, p);
  // On this grid the sums are exact, also in float32.
  constexpr double kGrid = 0x1p-12;
  for (Index left = 1 + draws.below(4); left > 0; --left) {
    const Index sum = draws.below(p.cols);
    const Index first = (sum + 1 + draws.below(p.cols - 1)) % p.cols;
    const Index second = (sum + 1 + draws.below(p.cols - 1)) % p.cols;
    const double factor = draws.pick({0.0, 0.0, 1.0, -2.0});
    for (Index i = 0; i < p.rows; ++i) {
      double* row = &p.entries[i * p.cols];
      for (const Index j : {first, second}) row[j] = kGrid * std::round(row[j] / kGrid);
      row[sum] = row[first] + factor * row[second];
    }
  }
}

void add_separating_columns(Draws& draws, Instance& p) {
  const double lowest = std::ranges::min(p.targets);
  for (Index left = 1 + draws.below(3); left > 0; --left) {
    const Index j = draws.below(p.cols);
    const double frequency = draws.decades(-1.5, -0.3);
    for (Index i = 0; i < p.rows; ++i) {
      p.entries[i * p.cols + j] = p.targets[i] == lowest && draws.chance(frequency) ? 1 : 0;
    }
  }
}

Vector row_products(const Instance& p, const Vector& weights) {
  Vector z(p.rows);
  for (Index i = 0; i < p.rows; ++i) {
    for (Index j = 0; j < p.cols; ++j) z[i] += p.entry(i, j) * weights[j];
  }
  return z;
}

Vector true_margins(double signal, Draws& draws, const Instance& p) {
  const double density = draws.pick({0.1, 0.3, 1.0});
  Vector weights(p.cols);
  for (double& weight : weights) weight = draws.chance(density) ? draws.normal() : 0;
  Vector z = row_products(p, weights);
  double squares = 0;
  for (const double margin : z) squares += margin * margin / static_cast<double>(p.rows);
  for (double& margin : z) margin *= squares > 0 ? signal / std::sqrt(squares) : 0;
  return z;
}

}  // namespace support
