// Replaces a file so that it is at every moment either the old one or the whole new one.
#pragma once

#include <string>
#include <string_view>

namespace proxcubic::cli {

// Refuses a path that could not be written, so that no work is done for nothing.
void require_writable(const std::string& path);

// A link is followed. A pipe or a device is written to as it is.
void write_atomically(const std::string& path, std::string_view contents);

}  // namespace proxcubic::cli
