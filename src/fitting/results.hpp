// The names by which results are read.
#pragma once

#include "fitting/options.hpp"
#include "schedules/figures.hpp"

namespace proxcubic {

struct ResultInfo {
  const char* name;
  std::variant<Index Figures::*, double Figures::*, const char * Figures::*> field;
  const char* help;

  Value get(const Figures& figures) const;
};

std::span<const ResultInfo> result_table();
// Throws BadArgument with the nearest name.
const ResultInfo& find_result(std::string_view name);

}  // namespace proxcubic
