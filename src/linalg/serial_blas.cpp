#include "linalg/serial_blas.hpp"

#include <cblas.h>

#include <algorithm>
#include <condition_variable>
#include <cstdlib>
#include <cstring>
#include <memory>
#include <mutex>
#include <new>
#include <vector>

#include "base/platform.hpp"

// OpenBLAS's pool of work spaces, which a build need not export.
extern "C" {
PROXCUBIC_OPTIONAL_FUNCTION(void*, blas_memory_alloc, int);
PROXCUBIC_OPTIONAL_FUNCTION(void, blas_memory_free, void*);
}

namespace proxcubic {
namespace {

constexpr std::size_t kWorkSpaceBytes = std::size_t{129} << 20;  // 128 MiB on x86-64, and a margin

// OpenBLAS has twice MAX_THREADS work spaces, and at least 50. Beyond them, 0.3.21 frees the wrong
// one. Half are left for its own threads and for add_work_space. The serial build has no lock.
std::size_t most_callers() {
  if (openblas_get_parallel() == OPENBLAS_SEQUENTIAL) return 1;
  constexpr std::string_view kKey = "MAX_THREADS=";
  const char* entry = std::strstr(openblas_get_config(), kKey.data());
  return std::max(25UL, entry != nullptr ? std::strtoul(entry + kKey.size(), nullptr, 10) : 0);
}

// Null unless OpenBLAS is the OpenMP build.
template <class Function>
Function* openmp_function(const char* name) {
  if (openblas_get_parallel() != OPENBLAS_OPENMP) return nullptr;
  return reinterpret_cast<Function*>(loaded_function(name));
}

// OpenBLAS has one thread count and one pool of work spaces for the process, so concurrent solves
// must agree on them.
struct SharedState {
  const std::size_t most_holders = most_callers();
  int (*const get_openmp_threads)() = openmp_function<int()>("omp_get_max_threads");
  void (*const set_openmp_threads)(int) = openmp_function<void(int)>("omp_set_num_threads");

  // Only the owner of `entry` waits on `left`, so a fork copies no waiter.
  std::mutex entry;
  std::mutex mutex;
  std::condition_variable left;
  std::size_t holders = 0;
  int host_threads = 1;
  std::vector<void*> work_spaces;
};

// It is never destroyed, since other threads may still solve while the process exits.
SharedState& shared_state() {
  static SharedState& shared = *new SharedState;
  return shared;
}

// A signal handler may fork or exit on a thread that holds a SerialBlas, and cannot wait for it.
thread_local bool this_thread_holds = false;

// A fork would copy OpenBLAS's lock while it is held, and an exit unmaps the work spaces.
void shut_out_callers() {
  if (this_thread_holds) return;
  SharedState& shared = shared_state();
  shared.entry.lock();
  std::unique_lock lock(shared.mutex);
  shared.left.wait(lock, [&] { return shared.holders == 0; });
}

void admit_callers() {
  if (!this_thread_holds) shared_state().entry.unlock();
}

const PauseForForkAndExit kPause(shut_out_callers, admit_callers);

// OpenBLAS maps a work space when all that it has are in use, keeps it, and on failure tries again
// for ever. So each new one is asked for here, once it is known to fit.
void add_work_space(std::vector<void*>& known) {
  if (!is_present(blas_memory_alloc)) return;
  std::vector<std::unique_ptr<void, void (*)(void*)>> held;
  held.reserve(known.size() + 1);
  if (!can_map(kWorkSpaceBytes)) throw std::bad_alloc();
  do {
    held.emplace_back(blas_memory_alloc(0), blas_memory_free);
  } while (std::ranges::count(known, held.back().get()) > 0);
  known.push_back(held.back().get());
}

}  // namespace

SerialBlas::SerialBlas() {
  SharedState& shared = shared_state();
  const std::scoped_lock entry(shared.entry);
  std::unique_lock lock(shared.mutex);
  shared.left.wait(lock, [&] { return shared.holders < shared.most_holders; });
  if (shared.holders == shared.work_spaces.size()) add_work_space(shared.work_spaces);
  if (shared.set_openmp_threads != nullptr) {
    openmp_threads_ = shared.get_openmp_threads();
    shared.set_openmp_threads(1);
  } else if (shared.holders == 0) {
    shared.host_threads = openblas_get_num_threads();
    if (shared.host_threads > 1) openblas_set_num_threads(1);
  }
  this_thread_holds = true;
  ++shared.holders;
}

SerialBlas::~SerialBlas() {
  SharedState& shared = shared_state();
  if (openmp_threads_ > 0) shared.set_openmp_threads(openmp_threads_);
  const std::scoped_lock lock(shared.mutex);
  if (--shared.holders == 0 && shared.host_threads > 1)
    openblas_set_num_threads(shared.host_threads);
  this_thread_holds = false;
  shared.left.notify_one();
}

}  // namespace proxcubic
