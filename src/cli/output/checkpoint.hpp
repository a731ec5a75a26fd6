// The model file as a checkpoint: saved while a fit runs, and read to resume it.
#pragma once

#include <ostream>
#include <span>
#include <string>

#include "cli/input/failure.hpp"
#include "cli/model/features.hpp"
#include "cli/model/model.hpp"
#include "cli/model/team.hpp"

namespace proxcubic::cli {

Model load_model(const std::string& path);

// Saves the model with this x, as stopped. A failure is reported to `err`, and the fit continues.
void save_checkpoint(const std::string& path, Model model, Features features,
                     std::span<const double> x, std::ostream& err);

// The same with the model's own x.
void save_checkpoint(const std::string& path, Model model, std::ostream& err);

// Refuses a model that holds no stream, or one from which this fit cannot resume.
Model load_saved_stream(const std::string& path, const Model& wanted);

// Gives the model the x that is saved, if the file exists. Only the first rank needs to see it.
void resume(const Team& team, const std::string& path, Model& model, Notes& notes);

}  // namespace proxcubic::cli
