#include "base/platform.hpp"

#ifdef _WIN32
#define WIN32_LEAN_AND_MEAN
#include <windows.h>
#else
#include <dlfcn.h>
#include <pthread.h>
#include <sched.h>
#include <sys/mman.h>
#include <unistd.h>
#endif

#include <algorithm>
#include <atomic>
#include <cmath>
#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <memory>
#include <string>

#include "base/waiting.hpp"

namespace proxcubic {
namespace {

namespace fs = std::filesystem;

// Version 2 has "QUOTA PERIOD" in one file, and version 1 has two. "max" or -1 means no quota.
double quota_of_group(const fs::path& group) {
  double quota = 0, period = 0;
  if (!(std::ifstream(group / "cpu.max") >> quota >> period)) {
    std::ifstream(group / "cpu.cfs_quota_us") >> quota;
    std::ifstream(group / "cpu.cfs_period_us") >> period;
  }
  return quota > 0 && period > 0 ? quota / period : kInfinity;
}

#ifndef _WIN32
void (*pause_at_exit)() = nullptr;

// This runs after the host's atexit functions, which may still solve.
[[gnu::destructor]] void finalise() {
  if (pause_at_exit != nullptr) pause_at_exit();
}
#endif

}  // namespace

void sleep_while_equal(std::atomic<int>& value, int old) {
#ifdef _WIN32
  while (value == old) WaitOnAddress(&value, &old, sizeof old, INFINITE);
#else
  value.wait(old);
#endif
}

void wake_sleepers(std::atomic<int>& value) {
#ifdef _WIN32
  WakeByAddressAll(&value);
#else
  value.notify_all();
#endif
}

void* loaded_function([[maybe_unused]] const char* name) {
#ifdef _WIN32
  return nullptr;
#else
  return dlsym(RTLD_DEFAULT, name);
#endif
}

int process_id() {
#ifdef _WIN32
  return 1;  // it has no fork
#else
  return getpid();
#endif
}

// Windows has no fork, and ends the other threads before it finalises a library.
PauseForForkAndExit::PauseForForkAndExit([[maybe_unused]] void (*pause)(),
                                         [[maybe_unused]] void (*resume)()) {
#ifndef _WIN32
  pthread_atfork(pause, resume, resume);
  pause_at_exit = pause;
#endif
}

// Each line is "NUMBER:CONTROLLERS:PATH", and version 2 names no controller. A container may have
// its own group mounted as the top, which the walk reaches too.
std::optional<Index> cpu_quota(std::string_view root) {
  double least = kInfinity;
  std::ifstream groups(fs::path(root) / "proc/self/cgroup");
  for (std::string number, controllers, path; std::getline(groups, number, ':') &&
                                              std::getline(groups, controllers, ':') &&
                                              std::getline(groups, path);) {
    if (!controllers.empty() && ("," + controllers + ",").find(",cpu,") == std::string::npos)
      continue;
    fs::path group = fs::path(root) / "sys/fs/cgroup" / controllers;
    least = std::min(least, quota_of_group(group));
    for (const fs::path& name : fs::path(path).relative_path())
      least = std::min(least, quota_of_group(group /= name));
  }
  if (least == kInfinity) return {};
  return static_cast<Index>(std::ceil(least));
}

Index usable_cores() {
#ifdef __linux__
  // Reading it takes longer than a small solve. A fork could copy the lock of an initialiser.
  static constinit std::atomic<Index> quota = 0;
  if (quota == 0) quota = cpu_quota("/").value_or(CPU_SETSIZE);
  cpu_set_t allowed;
  const Index cores = sched_getaffinity(0, sizeof allowed, &allowed) == 0
                          ? CPU_COUNT(&allowed)
                          : std::max<Index>(1, std::thread::hardware_concurrency());
  return std::min(cores, quota.load());
#else
  return std::max<Index>(1, std::thread::hardware_concurrency());
#endif
}

Index default_thread_count() {
  Index cores = usable_cores();
  for (const char* name : {"OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"}) {
    const char* value = std::getenv(name);  // NOLINT(concurrency-mt-unsafe): it is only read
    const Index limit = value != nullptr ? std::strtoll(value, nullptr, 10) : 0;
    if (limit > 0) cores = std::min(cores, limit);
  }
  return cores;
}

void keep_off_this_core([[maybe_unused]] std::thread& thread) {
#ifdef __linux__
  cpu_set_t allowed;
  const int here = sched_getcpu();
  if (here < 0 || sched_getaffinity(0, sizeof allowed, &allowed) != 0) return;
  CPU_CLR(here, &allowed);
  pthread_setaffinity_np(thread.native_handle(), sizeof allowed, &allowed);  // fails on one core
#endif
}

void advise_huge_pages([[maybe_unused]] void* start, [[maybe_unused]] std::size_t bytes) {
#ifdef MADV_HUGEPAGE
  constexpr std::size_t kHugePage = std::size_t{2} << 20;
  if (std::align(kHugePage, kHugePage, start, bytes) != nullptr) {
    madvise(start, bytes - bytes % kHugePage, MADV_HUGEPAGE);
  }
#endif
}

bool can_map([[maybe_unused]] std::size_t bytes) {
#ifdef __linux__
  void* start = mmap(nullptr, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  return start != MAP_FAILED && munmap(start, bytes) == 0;
#else
  return true;
#endif
}

}  // namespace proxcubic
