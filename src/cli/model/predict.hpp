// Predicts with a fitted model.
#pragma once

#include <optional>
#include <vector>

#include "cli/input/failure.hpp"
#include "cli/model/model.hpp"

namespace proxcubic::cli {

struct Predictions {
  // For each row of the file, its place in the arrays below; none if the model leaves it out.
  std::vector<std::optional<std::size_t>> rows;
  bool has_probabilities = false;
  std::vector<double> means;          // for a loss on quantities
  std::vector<std::size_t> classes;   // for a classifier: positions among the labels
  std::vector<double> probabilities;  // if asked for: of each class, row after row
};

// For a Cox model: makes the hazards relative to that at the mean z, or notes that they need it.
void centre_hazards(const Model& model, bool wanted, Dataset& data, Notes& notes);

Predictions predict(const Model& model, Dataset data, bool with_probabilities);

}  // namespace proxcubic::cli
