#include "failing_new.hpp"

#include <algorithm>
#include <atomic>
#include <cstdlib>
#include <limits>
#include <new>

namespace {

constexpr std::int64_t kNever = std::numeric_limits<std::int64_t>::max();
std::atomic<std::int64_t> countdown = kNever;
std::atomic<std::int64_t> live = 0;
std::atomic<bool> keeps_failing = false;

}  // namespace

void support::fail_allocation(std::int64_t after, bool lasting) {
  keeps_failing = lasting;
  countdown = after;
}

bool support::stop_failing() { return countdown.exchange(kNever) < 0; }

std::int64_t support::live_allocations() { return live; }

// This form never fails on request: its callers, such as std::stable_sort, manage without.
void* operator new(std::size_t size, const std::nothrow_t& /*tag*/) noexcept {
  void* memory = std::malloc(std::max<std::size_t>(size, 1));
  if (memory != nullptr) ++live;
  return memory;
}

void* operator new(std::size_t size) {
  const std::int64_t left = countdown--;
  const bool fails = left == 0 || (left < 0 && keeps_failing);
  if (void* memory = fails ? nullptr : operator new(size, std::nothrow)) return memory;
  throw std::bad_alloc();
}

// Not inlined, or GCC takes free() for a mismatch with new.
[[gnu::noinline]] void operator delete(void* memory) noexcept {
  if (memory != nullptr) --live;
  std::free(memory);
}

void operator delete(void* memory, std::size_t /*size*/) noexcept { operator delete(memory); }
