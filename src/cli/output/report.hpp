// The summary of a fit, for people.
#pragma once

#include <ostream>

#include "cli/model/fit.hpp"

namespace proxcubic::cli {

inline constexpr std::size_t kLargestShown = 10;

void write_summary(std::ostream& out, const Model& model, const Summary& summary);

}  // namespace proxcubic::cli
