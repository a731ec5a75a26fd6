// A small GLM with any built-in loss, and its value from the textbook formulas.
#pragma once

#include <algorithm>
#include <array>
#include <string>

#include "support/draws.hpp"

namespace support {

inline constexpr std::array kLossNames{
    "logistic", "squared",       "poisson",     "gamma",    "tweedie", "negative_binomial",
    "huber",    "squared_hinge", "multinomial", "binomial", "cox",     "multiresponse"};

// It must outlive the problems made from it.
struct Model {
  std::string loss;
  Index cols = 0;
  Vector entries = {}, targets = {}, weights = {}, offsets = {};
  bool intercept = true;  // if the loss takes one
  Vector events = {};
  std::vector<Index> strata = {};
  Vector entry_times = {};

  Index rows() const { return std::ssize(entries) / cols; }
  bool has_intercept() const { return intercept && loss != "cox"; }
  Index outputs() const {
    if (loss == "multiresponse") return std::ssize(targets) / rows();
    return loss == "multinomial" ? static_cast<Index>(std::ranges::max(targets)) + 1 : 1;
  }
  Index width() const { return cols + (has_intercept() ? 1 : 0); }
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
  template <class Data>
  Problem problem(const Data& data) const {
    const int with = has_intercept() ? 1 : 0;
    auto made = loss == "multiresponse"
                    ? create<Problem>(pxc_problem_create_multiresponse, data.get(), outputs(),
                                      targets.data(), with)
                    : create<Problem>(pxc_problem_create_glm, data.get(), targets.data(),
                                      loss.c_str(), with);
    if (!events.empty())
      ok(pxc_problem_set_events(made.get(), rows(), events.data(), strata.data()));
    if (!entry_times.empty()) ok(pxc_problem_set_entries(made.get(), rows(), entry_times.data()));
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
    if (loss == "binomial") return y * std::log1p(std::exp(-z)) + (1 - y) * std::log1p(std::exp(z));
    if (loss == "squared_hinge") return margin < 1 ? (1 - margin) * (1 - margin) : 0;
    if (loss == "poisson") return std::exp(z) - y * z;
    if (loss == "gamma") return y * std::exp(-z) + z;
    if (loss == "tweedie")
      return std::exp((2 - p) * z) / (2 - p) - y * std::exp((1 - p) * z) / (1 - p);
    if (loss == "negative_binomial") return (y + 1 / p) * std::log1p(p * std::exp(z)) - y * z;
    return loss == "huber" && miss > p ? p * miss - p * p / 2 : miss * miss / 2;
  }

  long double weight(Index i) const { return weights.empty() ? 1 : weights[i]; }

  long double predictor(const double* x, Index i, Index k = 0) const {
    const double* w = x + k * width();
    long double z = offsets.empty() ? 0.0L : offsets[i * (std::ssize(offsets) / rows()) + k];
    for (Index j = 0; j < cols; ++j) z += 1.0L * entries[i * cols + j] * w[j];
    return z + (has_intercept() ? w[cols] : 0);
  }

  // Row i's share of the term of its time: by Efron's rule, the mean over the tied events.
  long double cox_loss(const std::vector<long double>& z, Index i) const {
    const auto event = [this](Index j) { return events.empty() || events[j] == 1; };
    long double others = 0, tied = 0, count = 0, total = 0;
    for (Index j = 0; j < rows() && event(i); ++j) {
      if (weight(j) == 0 || targets[j] < targets[i]) continue;
      if (!entry_times.empty() && entry_times[j] >= targets[i]) continue;
      if (!strata.empty() && strata[j] != strata[i]) continue;
      const bool is_tied = targets[j] == targets[i] && event(j);
      (is_tied ? tied : others) += weight(j) * std::exp(z[j] - z[i]);
      count += is_tied ? 1 : 0;
    }
    for (Index l = 0; l < count; ++l)
      total += std::log(others + tied * (count - l) / count) / count;
    return total;
  }

  // z holds the predictors row after row.
  long double row_loss(const std::vector<long double>& z, Index i) const {
    if (loss == "cox") return cox_loss(z, i);
    const Index blocks = std::ssize(z) / rows();
    const bool classes = loss == "multinomial";
    long double total = 0;
    for (Index at = i * blocks; at < (i + 1) * blocks; ++at) {
      const Index own = classes ? i * blocks + static_cast<Index>(targets[i]) : -1;
      if (at != own) total += classes ? std::exp(z[at] - z[own]) : scalar_loss(z[at], targets[at]);
    }
    return classes ? std::log1p(total) : total;
  }

  long double mean_loss(const double* x) const {
    std::vector<long double> z;
    for (Index i = 0, blocks = outputs(); i < rows(); ++i) {
      for (Index k = 0; k < blocks; ++k) z.push_back(predictor(x, i, k));
    }
    long double total = 0;
    long double weight_sum = 0;
    for (Index i = 0; i < rows(); ++i) {
      if (weight(i) > 0) total += weight(i) * row_loss(z, i);
      weight_sum += weight(i);
    }
    return total / weight_sum;
  }
};

inline double target_of(const std::string& loss, double signal) {
  if (loss == "logistic" || loss == "squared_hinge") return signal > 0 ? 1 : 0;
  if (loss == "multinomial") return (signal > -0.5 ? 1 : 0) + (signal > 0.5 ? 1 : 0);
  if (loss == "squared" || loss == "huber" || loss == "multiresponse") return signal;
  if (loss == "binomial") return std::clamp(std::floor(signal + 2.5) / 4, 0.0, 1.0);
  if (loss == "cox") return std::floor(6 * std::exp(-signal / 2));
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
    for (Index k = 0; k < (loss.starts_with("multi") ? 3 : 1); ++k) {
      model.offsets.push_back(draws.uniform() - 0.5);
      if (loss == "multiresponse" && k > 0) model.targets.push_back(row[k - 1] + draws.uniform());
    }
    if (loss != "cox") continue;
    model.events.push_back(i % 4 != 1 ? 1 : 0);
    model.strata.push_back(i % 3 == 0 ? 5 : -2);
  }
  if (loss == "multinomial" && model.outputs() < 3) model.targets[0] = 2;
  return model;
}

}  // namespace support
