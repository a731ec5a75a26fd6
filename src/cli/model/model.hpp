// A fitted model, and the record of how it was fitted.
#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "cli/input/dataset.hpp"

namespace proxcubic::cli {

inline constexpr std::array kLosses{
    "logistic", "multinomial", "squared_hinge",     "squared",  "huber", "poisson",
    "gamma",    "tweedie",     "negative_binomial", "binomial", "cox"};

inline bool is_classifier(std::string_view loss) {
  return loss == "logistic" || loss == "multinomial" || loss == "squared_hinge";
}

inline bool has_log_link(std::string_view loss) {
  return loss == "poisson" || loss == "gamma" || loss == "tweedie" || loss == "negative_binomial";
}

// The loss's parameter where none is given, and what it is called.
struct DefaultParameter {
  std::string_view loss, name;
  double value;
};
std::optional<DefaultParameter> default_parameter(std::string_view loss);

struct Strengths {
  double l1 = 0;
  double l2 = 0;
  double group_lasso = 0;

  [[nodiscard]] bool any() const { return l1 > 0 || l2 > 0 || group_lasso > 0; }
  [[nodiscard]] bool makes_zeros() const { return l1 > 0 || group_lasso > 0; }
  [[nodiscard]] Strengths scaled(double scale) const {
    return {scale * l1, scale * l2, scale * group_lasso};
  }
};

struct Bound {
  std::string column;
  std::optional<double> lower;
  std::optional<double> upper;
};

// What a fit with --stream needs in order to resume.
struct StreamState {
  std::string input;  // the fingerprint of the data file
  std::int64_t rows_read = 0;
  // The model's place of each feature and class, in the order in which the library has them.
  std::vector<std::int32_t> features, classes;
  std::string bytes;  // the library's
};

// The outcome of a pass that had to summarise rows, and so has no certificate.
inline constexpr const char* kEndOfData = "end_of_data";

struct Model {
  Schema schema;
  std::string loss = "logistic";
  std::optional<double> loss_parameter;  // empty for the default
  bool estimates_parameter = false;
  Strengths strengths;
  std::vector<std::string> unpenalised;  // columns, as the user named them
  std::vector<Bound> bounds;
  bool standardize = false;
  bool intercept = true;
  std::string outcome;
  std::vector<double> x;              // for each block, the coefficients and then any intercept
  std::optional<double> mean_margin;  // of a Cox model, over the rows of its fit
  std::optional<StreamState> stream;

  [[nodiscard]] bool succeeded() const { return outcome == "converged" || outcome == kEndOfData; }
  [[nodiscard]] std::size_t blocks() const {
    return loss == "multinomial" ? schema.labels.size() : 1;
  }
  [[nodiscard]] std::size_t block_size() const {
    return schema.feature_count() + (intercept ? 1 : 0);
  }
  // In an x of this model's shape, intercepts aside.
  [[nodiscard]] std::int64_t count_nonzeros(std::span<const double> values) const;
};

struct Term {
  std::string name;  // with several classes, "class: feature"
  double value;
};

// Names the entries of an x that has the model's shape.
class TermNames {
 public:
  explicit TermNames(const Model& model);

  // The `count` largest coefficients that are not zero, by their size times any deviation.
  [[nodiscard]] std::vector<Term> largest(std::span<const double> x, std::size_t count,
                                          std::span<const double> deviations = {}) const;
  [[nodiscard]] std::vector<Term> intercepts(std::span<const double> x) const;
  [[nodiscard]] Term term(std::span<const double> x, std::size_t position) const;

 private:
  std::size_t features_;
  std::vector<std::string> in_block_;
  std::vector<std::string> classes_;  // empty if there is one block
};

}  // namespace proxcubic::cli
