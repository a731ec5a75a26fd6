// Checks a fit's output files before the fit, and writes them after it.
#pragma once

#include <ostream>
#include <string>

#include "cli/arguments.hpp"
#include "cli/model/fit.hpp"

namespace proxcubic::cli {

// Refuses a file that cannot be written, or that is also an input or another output.
void require_safe_outputs(const Arguments& arguments, const Team& team);

// Writes all that it can, and returns what went wrong, if anything. What cannot go to its own file
// goes to a temporary one, or at worst to `err`.
std::string write_outputs(const Arguments& arguments, const Model& model, Features features,
                          const Summary& summary, std::ostream& err);

}  // namespace proxcubic::cli
