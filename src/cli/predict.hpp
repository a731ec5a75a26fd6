// Predicts with a fitted model, and writes the predictions as CSV.
#pragma once

#include <optional>
#include <ostream>
#include <span>
#include <string>
#include <vector>

#include "cli/model.hpp"

namespace proxcubic::cli {

struct Predictions {
  // For each row of the file, its place in the arrays below; none if the model leaves it out.
  std::vector<std::optional<std::size_t>> rows;
  bool has_probabilities = false;
  std::vector<double> means;          // for a loss on quantities
  std::vector<std::size_t> classes;   // for a classifier: positions among the labels
  std::vector<double> probabilities;  // if asked for: of each class, row after row
};

Predictions predict(const Model& model, Dataset data, bool with_probabilities);

// A line for each row. Probabilities add columns, and a header that names them.
void write_csv(std::ostream& out, std::span<const std::string> labels,
               const Predictions& predictions);

}  // namespace proxcubic::cli
