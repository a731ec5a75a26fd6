// A picture of a path's coefficients and, under it, of any held-out losses.
#pragma once

#include <string>

#include "cli/model/features.hpp"
#include "cli/model/path.hpp"

namespace proxcubic::cli {

std::string path_to_svg(const Model& model, Features features, const Path& path);

}  // namespace proxcubic::cli
