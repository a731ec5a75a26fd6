// Assigns roles to a table's columns, and finds them by name or position.
#pragma once

#include <cstddef>
#include <optional>
#include <vector>

#include "cli/input/dataset.hpp"
#include "cli/input/failure.hpp"
#include "cli/input/layout.hpp"

namespace proxcubic::cli {

// The roles that the options give. Other columns are numbers, until their cells show otherwise.
std::vector<Column> assign_roles(const Layout& layout, const ReadOptions& options, Notes& notes);

// The column that `flag` names, or gives by its number from 1.
std::size_t find_column(const Schema& schema, std::string_view flag, const std::string& wanted);

// The position in this table of each column that a model needs to predict; empty for the others.
std::vector<std::optional<std::size_t>> locate_columns(const Layout& layout, const Schema& schema,
                                                       Notes& notes);

bool is_needed_to_predict(const Column& column);

}  // namespace proxcubic::cli
