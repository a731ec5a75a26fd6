// A small GLM with any built-in loss, and its value from the textbook formulas.
#pragma once

#include <algorithm>
#include <array>
#include <string>

#include "support/draws.hpp"

namespace support {

inline constexpr std::array kLossNames{"logistic", "squared",       "poisson",
                                       "gamma",    "tweedie",       "negative_binomial",
                                       "huber",    "squared_hinge", "multinomial"};

// It must outlive the problems made from it.
struct Model {
  std::string loss;
  Index cols = 0;
  Vector entries = {}, targets = {}, weights = {}, offsets = {};
  bool intercept = true;

  Index rows() const { return std::ssize(targets); }
  Index outputs() const {
    return loss == "multinomial" ? static_cast<Index>(std::ranges::max(targets)) + 1 : 1;
  }
  Index width() const { return cols + (intercept ? 1 : 0); }
  Index penalised() const { return outputs() * cols; }
  double parameter() const {
    if (loss == "tweedie") return 1.3;
    if (loss == "huber") return 0.7;
    return loss == "negative_binomial" ? 0.6 : 0;
  }

  Matrix matrix() const {
    return create<Matrix>(pxc_matrix_create_dense, rows(), cols, PXC_FLOAT64, entries.data(), cols,
                          1);
  }
  Problem problem(const Matrix& data) const {
    auto made = create<Problem>(pxc_problem_create_glm, data.get(), targets.data(), loss.c_str(),
                                intercept ? 1 : 0);
    if (parameter() > 0) ok(pxc_problem_set_loss_parameter(made.get(), parameter()));
    if (!weights.empty()) ok(pxc_problem_set_weights(made.get(), rows(), weights.data()));
    if (!offsets.empty()) {
      ok(pxc_problem_set_offsets(made.get(), std::ssize(offsets), offsets.data()));
    }
    return made;
  }
  Problem problem() const { return problem(matrix()); }

  // x without its intercepts.
  Vector coefficients(const double* x) const {
    Vector w;
    for (Index k = 0, blocks = outputs(); k < blocks; ++k) {
      w.insert(w.end(), x + k * width(), x + k * width() + cols);
    }
    return w;
  }

  long double scalar_loss(long double z, long double y) const {
    const long double p = parameter();
    const long double margin = y > 0 ? z : -z;
    const long double miss = std::abs(z - y);
    if (loss == "logistic") return std::log1p(std::exp(-margin));
    if (loss == "squared_hinge") return margin < 1 ? (1 - margin) * (1 - margin) : 0;
    if (loss == "poisson") return std::exp(z) - y * z;
    if (loss == "gamma") return y * std::exp(-z) + z;
    if (loss == "tweedie")
      return std::exp((2 - p) * z) / (2 - p) - y * std::exp((1 - p) * z) / (1 - p);
    if (loss == "negative_binomial") return (y + 1 / p) * std::log1p(p * std::exp(z)) - y * z;
    return loss == "huber" && miss > p ? p * miss - p * p / 2 : miss * miss / 2;
  }

  long double mean_loss(const double* x) const {
    const Index blocks = outputs();
    std::vector<long double> z(blocks);
    long double total = 0;
    long double weight_sum = 0;
    for (Index i = 0; i < rows(); ++i) {
      const double weight = weights.empty() ? 1 : weights[i];
      if (weight == 0) continue;
      for (Index k = 0; k < blocks; ++k) {
        const double* w = x + k * width();
        z[k] = (offsets.empty() ? 0.0L : offsets[i * blocks + k]) + (intercept ? w[cols] : 0);
        for (Index j = 0; j < cols; ++j) z[k] += 1.0L * entries[i * cols + j] * w[j];
      }
      long double others = 0;
      for (Index k = 0; k < blocks && blocks > 1; ++k) {
        const auto own = static_cast<Index>(targets[i]);
        if (k != own) others += std::exp(z[k] - z[own]);
      }
      total += weight * (blocks > 1 ? std::log1p(others) : scalar_loss(z[0], targets[i]));
      weight_sum += weight;
    }
    return total / weight_sum;
  }
};

inline double target_of(const std::string& loss, double signal) {
  if (loss == "logistic" || loss == "squared_hinge") return signal > 0 ? 1 : 0;
  if (loss == "multinomial") return (signal > -0.5 ? 1 : 0) + (signal > 0.5 ? 1 : 0);
  if (loss == "squared" || loss == "huber") return signal;
  return loss == "gamma" ? std::exp(signal) : std::floor(std::exp(signal));
}

// With weights, some of them zero, and offsets. The defaults give the data of loss_reference.py.
inline Model sample_model(const std::string& loss, Index rows = 60, Index cols = 6,
                          Index seed = 1) {
  Draws draws(seed);
  Model model{loss, cols};
  for (Index i = 0; i < rows; ++i) {
    for (Index j = 0; j < cols; ++j) {
      model.entries.push_back(static_cast<double>(1 + j % 3) * (2 * draws.uniform() - 0.75));
    }
    const double* row = &model.entries[i * cols];
    model.targets.push_back(target_of(loss, row[0] - row[1] / 2 + 3 * draws.uniform() - 1.5));
    model.weights.push_back(draws.uniform() * (i % 7 != 0 ? 1 : 0));
    for (Index k = 0; k < (loss == "multinomial" ? 3 : 1); ++k) {
      model.offsets.push_back(draws.uniform() - 0.5);
    }
  }
  if (loss == "multinomial" && model.outputs() < 3) model.targets[0] = 2;
  return model;
}

}  // namespace support
