// Applications, on seeded data.
#include <complex>
#include <map>
#include <numbers>
#include <numeric>

#include "draws.hpp"
#include "functions/cox.hpp"
#include "functions/log_determinant.hpp"
#include "functions/ridge_sum.hpp"
#include "problem.hpp"

namespace {

using Place = std::complex<double>;

double bell(double distance, double width) {
  return std::exp(-distance * distance / (2 * width * width));
}

constexpr double kBackground = 0.5;  // the mean count of a detector that sees no source

// Half the Poisson deviance of a count with mean z + kBackground.
Derivatives deviance(double z, double count) {
  const double mean = z + kBackground, ratio = count / mean;
  if (mean <= 0) return {kInfinity, 0, 0};
  return {mean - count + (count > 0 ? count * std::log(ratio) : 0), 1 - ratio, ratio / mean};
}

// A warm disc with a hot spot and a cold one, within the square from -1 to 1.
double activity(Place place) {
  if (std::abs(place - Place(0.3, 0.25)) < 0.2) return 30;
  if (std::abs(place - Place(-0.3, -0.15)) < 0.25) return 0;
  return std::abs(place) < 0.8 ? 8 : 0;
}

// Emission tomography by maximum likelihood (Shepp and Vardi, 1982). At each angle, a pixel's
// activity is shared between the two nearest of a line of detectors.
Problem tomography(Index side, Index angles) {
  Draws draws(101);
  const double middle = (side - 1) / 2.0;
  std::vector<Place> pixels;
  Vector truth;
  for (Index k = 0; k < side * side; ++k) {
    const Index row = k / side;
    pixels.emplace_back(k % side - middle, row - middle);
    truth.push_back(activity(pixels.back() / middle));
  }
  RidgeSum f;
  for (Index angle = 0; angle < angles; ++angle) {
    const Place turn = std::polar(1.0, std::numbers::pi * angle / angles);
    std::map<double, Row> detectors;
    for (Index k = 0; k < side * side; ++k) {
      const double shadow = (pixels[k] * turn).real(), left = std::floor(shadow);
      detectors[left].push_back({k, left + 1 - shadow});
      detectors[left + 1].push_back({k, shadow - left});
    }
    for (const auto& [position, row] : detectors) {
      f.add(1, deviance, row, draws.poisson(dot(row, truth) + kBackground));
    }
  }
  return {std::move(f), Vector(side * side, 1), bounds(side * side, 0, kInfinity)};
}

// Non-negative least squares: which few of many overlapping spectra make up a noisy one.
Problem unmixing(Index channels, Index spectra) {
  Draws draws(102);
  std::vector rows(channels, dense_row(spectra, [](Index) { return 0.0; }));
  Vector truth(spectra);
  for (Index j = 0; j < spectra; ++j) {
    if (draws.chance(0.06)) truth[j] = draws.uniform();
    for (int peak = 0; peak < 4; ++peak) {
      const double height = draws.uniform(), centre = draws.uniform();
      const double width = draws.uniform(0.01, 0.06);
      for (Index i = 0; i < channels; ++i) {
        rows[i][j].value += height * bell(1.0 * i / channels - centre, width);
      }
    }
  }
  RidgeSum f;
  for (const Row& row : rows) f.add(0.5, square, row, dot(row, truth) + draws.normal(0.03));
  return {std::move(f), Vector(spectra), bounds(spectra, 0, kInfinity)};
}

// D-optimal design: the weights of candidate points in a square, for fitting a polynomial.
Problem design(Index candidates, int degree) {
  Draws draws(103);
  Vector monomials;
  for (Index i = 0; i < candidates; ++i) {
    const double u = draws.uniform(-1, 1), v = draws.uniform(-1, 1);
    for (int total = 0; total <= degree; ++total) {
      for (int k = 0; k <= total; ++k) monomials.push_back(std::pow(u, k) * std::pow(v, total - k));
    }
  }
  return {LogDeterminant((degree + 1) * (degree + 2) / 2, monomials),
          Vector(candidates, 1.0 / candidates), unit_simplex()};
}

// The dual of entropic optimal transport (Cuturi, 2013) at squared distances, from a square of n
// equal masses to a cluster of n unequal ones. x holds the potentials of both.
Problem transport(Index n, double temperature) {
  Draws draws(104);
  std::vector<Place> sources(n), sinks(n);
  Vector demands(n);
  for (Index i = 0; i < n; ++i) {
    sources[i] = {draws.uniform(), draws.uniform()};
    sinks[i] = {0.3 + draws.normal(0.15), 0.6 + draws.normal(0.15)};
    demands[i] = draws.uniform(1, 4);
  }
  const double total = std::reduce(demands.begin(), demands.end());
  RidgeSum f;
  for (Index i = 0; i < n; ++i) {
    f.add(-1, linear, {{i, 1.0 / n}, {n + i, demands[i] / total}});
    for (Index j = 0; j < n; ++j) {
      f.add(temperature / n / n, exponential, {{i, 1 / temperature}, {n + j, 1 / temperature}},
            std::norm(sources[i] - sinks[j]) / temperature);
    }
  }
  return {std::move(f), Vector(2 * n)};
}

// Cox's proportional hazards with an L1 term, on correlated covariates of which few matter.
Problem survival(Index subjects, Index covariates, double l1) {
  Draws draws(105);
  const double correlation = 0.75, innovation = std::sqrt(1 - correlation * correlation);
  Vector truth(covariates);
  for (double& effect : truth) effect = draws.chance(0.02) ? draws.normal(0.5) : 0;
  std::map<double, Row, std::greater<>> by_time;
  for (Index i = 0; i < subjects; ++i) {
    double last = draws.normal();
    const Row row = dense_row(
        covariates, [&](Index) { return last = correlation * last + draws.normal(innovation); });
    by_time[draws.exponential(std::exp(dot(row, truth)))] = row;
  }
  Cox f;
  for (const auto& [time, row] : by_time) f.add(row, draws.chance(0.75));
  return {std::move(f), Vector(covariates), lasso(l1)};
}

// Matrix completion by the nuclear norm, from a third of the entries with noise.
Problem completion(int rows, int cols, Index rank) {
  Draws draws(106);
  const Vector left = draws.normals(rows * rank), right = draws.normals(cols * rank);
  RidgeSum f;
  for (Index k = 0; k < rows * cols; ++k) {
    if (!draws.chance(1.0 / 3)) continue;
    const View u = View(left).subspan(k / cols * rank, rank);
    const double entry = std::inner_product(u.begin(), u.end(), &right[k % cols * rank], 0.0);
    f.add(0.5, square, {{k, 1}}, entry + draws.normal(0.1));
  }
  return {std::move(f), Vector(rows * cols), nuclear_norm(0.4, rows, cols)};
}

// Recovers a signal with few jumps from its Gaussian blur, by total variation.
Problem deconvolution(Index n, double width) {
  Draws draws(107);
  Vector truth(n);
  for (Index j = 1; j < n; ++j) truth[j] = truth[j - 1] + (draws.chance(0.03) ? draws.normal() : 0);
  const auto reach = static_cast<Index>(5 * width);
  const double area = width * std::sqrt(2 * std::numbers::pi);
  RidgeSum f;
  for (Index i = 0; i < n; ++i) {
    Row row;
    for (Index j = std::max<Index>(i - reach, 0); j <= std::min(i + reach, n - 1); ++j) {
      row.push_back({j, bell(j - i, width) / area});
    }
    f.add(0.5, square, row, dot(row, truth) + draws.normal(0.02));
  }
  return {std::move(f), Vector(n), total_variation(0.015)};
}

const Group kApplications{"applications",
                          {{"tomography", [] { return tomography(32, 48); }},
                           {"unmixing", [] { return unmixing(400, 150); }},
                           {"design", [] { return design(500, 3); }},
                           {"transport", [] { return transport(150, 0.004); }},
                           {"survival", [] { return survival(300, 800, 0.015); }},
                           {"completion", [] { return completion(60, 40, 3); }},
                           {"deconvolution", [] { return deconvolution(400, 5); }}}};

}  // namespace
