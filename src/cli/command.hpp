// The proxcubic command: reads, fits or predicts, and reports.
#pragma once

#include <ostream>
#include <span>
#include <string>

#include "cli/model/team.hpp"

namespace proxcubic::cli {

enum ExitStatus { kSucceeded = 0, kNotConverged = 1, kBadInput = 2 };

struct Console {
  std::ostream& out;
  std::ostream& err;
  bool is_terminal = false;  // of err
};

// `words` follow the program's name.
ExitStatus run(std::span<const std::string> words, const Console& console,
               const Team& team = Team());

}  // namespace proxcubic::cli
