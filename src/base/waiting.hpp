// In place of std::atomic's wait and notify_all, and of std::latch, which rests on them. GCC 12's
// lose wake-ups on Windows. These are defined in platform.cpp.
#pragma once

#include <atomic>

namespace proxcubic {

void sleep_while_equal(std::atomic<int>& value, int old);
void wake_sleepers(std::atomic<int>& value);

}  // namespace proxcubic
