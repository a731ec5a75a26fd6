// All that the command writes as CSV.
#pragma once

#include <ostream>
#include <span>
#include <string>

#include "cli/model/model.hpp"
#include "cli/model/predict.hpp"
#include "cli/model/standard_errors.hpp"

namespace proxcubic::cli {

// A line for each entry of x.
std::string coefficients_to_csv(const Model& model, const StandardErrors& errors);

// A line for each row. Probabilities add columns, and a header that names them.
void write_csv(std::ostream& out, std::span<const std::string> labels,
               const Predictions& predictions);

}  // namespace proxcubic::cli
