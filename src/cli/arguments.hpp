// The command line.
#pragma once

#include <optional>
#include <ostream>
#include <span>
#include <string>
#include <vector>

#include "cli/input/options.hpp"
#include "cli/model/model.hpp"
#include "cli/model/path.hpp"
#include "cli/model/standard_errors.hpp"

namespace proxcubic::cli {

struct Arguments {
  enum class Command { fit, predict };

  Command command = Command::fit;
  std::string data_file;
  std::string model_file;
  ReadOptions read;
  bool json = false;

  Model model;  // the loss and the penalty to fit
  PathOptions path;
  std::string coefficients_file;
  const char* weighting = kWeightings[0];
  std::string plot_file;
  std::vector<std::string> settings;
  std::optional<bool> progress;
  std::optional<double> checkpoint_seconds;
  bool resume = false;
  bool stream = false;

  bool probabilities = false;
  bool center = false;
};

// How to read the data of a fit.
ReadOptions options_to_fit(const Arguments& arguments);

// `words` follow the program's name. Empty if they asked for help or the version, given in `out`.
std::optional<Arguments> parse_arguments(std::span<const std::string> words, std::ostream& out);

}  // namespace proxcubic::cli
