// A solver's options, and their names.
#pragma once

#include <string>
#include <string_view>
#include <variant>

#include "penalties/penalty.hpp"
#include "schedules/settings.hpp"

namespace proxcubic {

// Settings with their defaults.
struct Options : Settings {
  Options();
};

using Value = std::variant<Index, double, std::string_view>;

// "int", "real" or "string", for the alternatives of a Value.
const char* type_name(std::size_t alternative);

struct OptionInfo {
  const char* name;
  std::variant<Index Options::*, double Options::*, std::string Options::*> field;
  const char* default_value;
  const char* help;
  Interval range = {0, kInfinity};
  void (*check_choice)(std::string_view) = nullptr;

  Value get(const Options& options) const;
  void set(Options& options, Value value) const;
};

std::span<const OptionInfo> option_table();
// Throws BadArgument with the nearest name.
const OptionInfo& find_option(std::string_view name);

}  // namespace proxcubic
