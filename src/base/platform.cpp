#include "base/platform.hpp"

#ifdef __linux__
#include <pthread.h>
#include <sched.h>
#include <sys/mman.h>
#endif

#include <algorithm>
#include <cmath>
#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <memory>
#include <string>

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

}  // namespace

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
  static const std::optional<Index> quota =
      cpu_quota("/");  // reading it takes longer than a small solve
  cpu_set_t allowed;
  const Index cores = sched_getaffinity(0, sizeof allowed, &allowed) == 0
                          ? CPU_COUNT(&allowed)
                          : std::max<Index>(1, std::thread::hardware_concurrency());
  return std::min(cores, quota.value_or(cores));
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

void keep_off_this_core([[maybe_unused]] std::jthread& thread) {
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
