// Replaces operator new with one that counts, and fails on request.
#pragma once

#include <cstdint>

namespace support {

// Lets this many allocations succeed, then fails one or, if `lasting`, all that follow.
void fail_allocation(std::int64_t after, bool lasting);
// Returns whether an allocation failed.
bool stop_failing();
std::int64_t live_allocations();

}  // namespace support
