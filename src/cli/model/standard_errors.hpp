// Standard errors of an unpenalised model's coefficients, as the command centres them.
#pragma once

#include <array>
#include <vector>

#include "cli/input/failure.hpp"
#include "cli/model/centring.hpp"

namespace proxcubic::cli {

// Each is empty, or has an entry for each of x, which is NaN if that has none.
struct StandardErrors {
  std::vector<double> model;
  std::vector<double> robust;
  std::vector<double> p_values;
  std::vector<double> half_widths;  // of 95% intervals
};

// The meaning of the weights, as the library names it.
inline constexpr std::array kWeightings{"frequency", "precision", "sampling"};

inline constexpr std::string_view kNoStandardErrors = "there are no standard errors: ";

// Why a model with these settings can have none; empty if it may.
std::string obstacle_to_standard_errors(const Team& team, const Model& model, Features features);

// Of the fitted model. A note says why any are lacking.
StandardErrors standard_errors(const Model& model, Features features, const Centring& centring,
                               const SparseRows& rows, Dataset data, const char* weighting,
                               Notes& notes);

}  // namespace proxcubic::cli
