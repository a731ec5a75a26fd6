// Standard errors of an unpenalised model's coefficients, as the command centres them.
#pragma once

#include <vector>

#include "cli/input/failure.hpp"
#include "cli/model/centring.hpp"

namespace proxcubic::cli {

// Each is empty, or has an entry for each of x.
struct StandardErrors {
  std::vector<double> model;
  std::vector<double> robust;
};

inline constexpr std::string_view kNoStandardErrors = "there are no standard errors: ";

// Why a model with these settings can have none; empty if it may.
std::string obstacle_to_standard_errors(const Team& team, const Model& model, Features features);

// Of the fitted model. A note says why any are lacking.
StandardErrors standard_errors(const Model& model, Features features, const Centring& centring,
                               const SparseRows& rows, const Dataset& data, Notes& notes);

}  // namespace proxcubic::cli
