// The coefficients file.
#pragma once

#include <string>

#include "cli/model.hpp"
#include "cli/standard_errors.hpp"

namespace proxcubic::cli {

// CSV, with a line for each entry of x.
std::string coefficients_to_csv(const Model& model, const StandardErrors& errors);

}  // namespace proxcubic::cli
