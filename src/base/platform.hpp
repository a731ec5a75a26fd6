// All that the library asks of the operating system. Where one lacks a call, there is a fallback.
#pragma once

#include <optional>
#include <string_view>
#include <thread>

#include "base/types.hpp"

// Declares a function that a linked library may lack; see is_present. Only ELF can link that way.
#ifdef __ELF__
#define PROXCUBIC_OPTIONAL_FUNCTION(Result, name, ...) \
  [[gnu::weak, gnu::visibility("default")]] Result name(__VA_ARGS__)
#else
#define PROXCUBIC_OPTIONAL_FUNCTION(Result, name, ...) static Result (*name)(__VA_ARGS__) = nullptr
#endif

namespace proxcubic {

template <class Function>
bool is_present(Function* optional_function) {
  return optional_function != nullptr;
}

// The function of this name in a shared library that is already loaded, or null.
void* loaded_function(const char* name);

// Has `pause` called before each fork and `resume` after it, in both processes. `pause` is also
// called at exit, before the libraries that this one uses are finalised. There may be only one.
struct PauseForForkAndExit {
  PauseForForkAndExit(void (*pause)(), void (*resume)());
};

// A positive number that differs between the two sides of a fork.
int process_id();

// The cores that the process may run on, capped by its CPU quota.
Index usable_cores();

// For work outside a solve: usable_cores(), capped by OMP_NUM_THREADS and OPENBLAS_NUM_THREADS.
Index default_thread_count();

// The least quota, in whole cores, of the process's control group and those above it, as the files
// under `root` give it.
std::optional<Index> cpu_quota(std::string_view root);

// In a virtual machine, Linux often queues a thread behind the one that starts or wakes it, and
// takes longer than a solve to move it.
void keep_off_this_core(std::thread& thread);

// On a fresh array, page faults cost more than a pass over it.
void advise_huge_pages(void* start, std::size_t bytes);

// False if a limit on the address space leaves no room for a mapping of this size.
bool can_map(std::size_t bytes);

}  // namespace proxcubic
