// What is asked of the operating system. Elsewhere than on Linux, each has a plain fallback.
#pragma once

#include <optional>
#include <string_view>
#include <thread>

#include "base/types.hpp"

namespace proxcubic {

// The cores that the process may run on, capped by its CPU quota.
Index usable_cores();

// For work outside a solve: usable_cores(), capped by OMP_NUM_THREADS and OPENBLAS_NUM_THREADS.
Index default_thread_count();

// The least quota, in whole cores, of the process's control group and those above it, as the files
// under `root` give it.
std::optional<Index> cpu_quota(std::string_view root);

// In a virtual machine, Linux often queues a thread behind the one that starts or wakes it, and
// takes longer than a solve to move it.
void keep_off_this_core(std::jthread& thread);

// On a fresh array, page faults cost more than a pass over it.
void advise_huge_pages(void* start, std::size_t bytes);

// False if a limit on the address space leaves no room for a mapping of this size.
bool can_map(std::size_t bytes);

}  // namespace proxcubic
