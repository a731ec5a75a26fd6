// fit --stream: one pass over the data.
#pragma once

#include <ostream>

#include "cli/arguments.hpp"
#include "cli/fit.hpp"

namespace proxcubic::cli {

// `model` comes with the options. `progress` may be null. Notes are told to `err` as they arise.
void fit_stream(const Arguments& arguments, pxc_solver* solver, std::optional<Watcher>& watcher,
                std::ostream* progress, std::ostream& err, Model& model, Summary& summary);

}  // namespace proxcubic::cli
