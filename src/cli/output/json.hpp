// All that the command reads or writes as JSON. Numbers round-trip exactly.
#pragma once

#include <string>
#include <string_view>

#include "cli/model/fit.hpp"
#include "cli/model/model.hpp"
#include "cli/model/predict.hpp"

namespace proxcubic::cli {

// See docs/model-format.md.
std::string model_to_json(const Model& model);
Model model_from_json(std::string_view text);

std::string summary_to_json(const Model& model, const Summary& summary);
std::string predictions_to_json(const Model& model, const Predictions& predictions);

}  // namespace proxcubic::cli
