// Replaces a file so that it is at every moment either the old one or the whole new one.
#pragma once

#include <string>
#include <string_view>

namespace proxcubic::cli {

// A pipe, a device, or a name such as /dev/stdout for something that is already open.
bool is_stream(const std::string& path);

// Refuses a path that could not be written, so that the error comes before the fit. Also removes
// the drafts that killed runs have left in its folder.
void require_writable(const std::string& path);

// A link is followed, and a stream is written to as it is. A file that may be changed but not
// replaced, as in a sticky folder or under a bind mount, is overwritten in place.
void write_atomically(const std::string& path, std::string_view contents);

// Writes to a new file in the temporary folder, and returns its name.
std::string write_temporary(std::string_view contents);

}  // namespace proxcubic::cli
