// A small GLM, which the library can be given as a matrix or through callbacks.
#pragma once

#include "support/callbacks.hpp"
#include "support/draws.hpp"

namespace support {

inline Jet loss_jet(std::string_view loss, double z, double y) {
  if (loss == "squared") return {(z - y) * (z - y) / 2, z - y, 1};
  if (loss == "poisson") return {std::exp(z) - y * z, std::exp(z) - y, std::exp(z)};
  const double margin = y > 0 ? z : -z;
  const double miss = 1 / (1 + std::exp(margin));
  return {std::max(0.0, -margin) + std::log1p(std::exp(-std::abs(z))), y > 0 ? -miss : miss,
          miss / (1 + std::exp(-margin))};
}

// It must outlive the problems made from it.
struct Dataset {
  const char* loss = "logistic";  // or squared, or poisson
  Index cols = 1;
  Vector entries = {};  // row after row
  Vector targets = {};
  bool intercept = false;

  Index rows() const { return std::ssize(targets); }
  Index dimension() const { return cols + (intercept ? 1 : 0); }

  Matrix matrix() const {
    return create<Matrix>(pxc_matrix_create_dense, rows(), cols, PXC_FLOAT64, entries.data(), cols,
                          1);
  }
  Problem glm() const {
    return create<Problem>(pxc_problem_create_glm, matrix().get(), targets.data(), loss,
                           intercept ? 1 : 0);
  }

  double margin(Index i, View x) const {
    double z = intercept ? x.back() : 0;
    const double* row = &entries[i * cols];
    const double* w = x.data();
    for (Index j = 0; j < cols; ++j) z += row[j] * w[j];
    return z;
  }
  Jet jet(Index i, View x) const { return loss_jet(loss, margin(i, x), targets[i]); }
  void add_row(Index i, double factor, Span sum) const {
    const double* row = &entries[i * cols];
    double* out = sum.data();
    for (Index j = 0; j < cols; ++j) out[j] += factor * row[j];
    if (intercept) sum.back() += factor;
  }
  Terms terms() const {
    return {.dimension = dimension(),
            .samples = rows(),
            .value = [this](Index i, View x) { return jet(i, x).value; },
            .gradient = [this](Index i, View x, Span sum) { add_row(i, jet(i, x).slope, sum); },
            .hvp = [this](Index i, View x, View v,
                          Span sum) { add_row(i, jet(i, x).curvature * margin(i, v), sum); }};
  }

  double objective(View x, double l1 = 0, double l2 = 0) const {
    double total = 0;
    for (Index i = 0; i < rows(); ++i) total += jet(i, x).value / static_cast<double>(rows());
    for (const double w : x.first(cols)) total += l1 * std::abs(w) + l2 * w * w / 2;
    return total;
  }
};

// Normal features, and noisy targets that depend on the first few.
inline Dataset random_dataset(const char* loss, Index rows, Index cols, Index seed = 1) {
  Draws draws(seed);
  Dataset data{loss, cols, draws.normals(rows * cols), draws.normals(rows)};
  for (Index i = 0; i < rows; ++i) {
    double& y = data.targets[i];
    for (Index j = 0; j < std::min<Index>(cols, 3); ++j) y += data.entries[i * cols + j] / 2;
    if (loss == std::string_view("logistic")) y = y > 0 ? 1 : 0;
    if (loss == std::string_view("poisson")) y = std::floor(std::exp(y));
  }
  return data;
}

}  // namespace support
