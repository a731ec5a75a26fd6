// fit --stream: one pass over the data.
#pragma once

#include <ostream>

#include "cli/arguments.hpp"
#include "cli/model/fit.hpp"

namespace proxcubic::cli {

// `model` holds the options. `progress` may be null. Notes are written to `err` as they arise.
void fit_stream(const Arguments& arguments, pxc_solver* solver, std::optional<Watcher>& watcher,
                std::ostream* progress, std::ostream& err, Model& model, Summary& summary);

}  // namespace proxcubic::cli
