// Other tools' formats that would pass for LIBSVM text or a table.
#pragma once

#include <span>

#include "cli/input/lines.hpp"

namespace proxcubic::cli {

// Refuses such a file, and says what it is.
void refuse_lookalikes(std::span<const Lines::Line> sample);

}  // namespace proxcubic::cli
