#include "linalg/serial_blas.hpp"

#include <cblas.h>

#include <algorithm>
#include <memory>
#include <new>
#include <vector>

#include "base/platform.hpp"

// Present when the OpenMP build of OpenBLAS is loaded.
extern "C" [[gnu::weak, gnu::visibility("default")]] int omp_get_max_threads();
extern "C" [[gnu::weak, gnu::visibility("default")]] void omp_set_num_threads(int);

// OpenBLAS's pool of work spaces, which a build need not export.
extern "C" [[gnu::weak, gnu::visibility("default")]] void* blas_memory_alloc(int);
extern "C" [[gnu::weak, gnu::visibility("default")]] void blas_memory_free(void*);

namespace proxcubic {
namespace {

constexpr std::size_t kWorkSpaceBytes = std::size_t{129} << 20;  // 128 MiB on x86-64, and a margin

// OpenBLAS has one thread count and one pool of work spaces for the process, so concurrent solves
// must agree on them.
struct SharedState {
  std::mutex mutex;
  std::recursive_mutex exclusive_use;  // for the serial build, whose pool has no lock
  std::size_t holders = 0;
  int host_threads = 1;
  std::vector<void*> work_spaces;
};

SharedState& shared_state() {
  static SharedState shared;
  return shared;
}

// OpenBLAS maps a work space when all that it has are in use, keeps it, and on failure tries again
// for ever. So each new one is asked for here, once it is known to fit.
void add_work_space(std::vector<void*>& known) {
  std::vector<std::unique_ptr<void, void (*)(void*)>> held;
  held.reserve(known.size() + 1);
  if (!can_map(kWorkSpaceBytes)) throw std::bad_alloc();
  do {
    held.emplace_back(blas_memory_alloc(0), blas_memory_free);
  } while (std::ranges::count(known, held.back().get()) > 0);
  known.push_back(held.back().get());
}

bool uses_openmp() {
  return openblas_get_parallel() == OPENBLAS_OPENMP && &omp_set_num_threads != nullptr;
}

}  // namespace

SerialBlas::SerialBlas() {
  SharedState& shared = shared_state();
  if (openblas_get_parallel() == OPENBLAS_SEQUENTIAL)
    exclusive_use_ = std::unique_lock(shared.exclusive_use);
  const std::scoped_lock lock(shared.mutex);
  if (shared.holders == shared.work_spaces.size() && &blas_memory_alloc != nullptr)
    add_work_space(shared.work_spaces);
  if (uses_openmp()) {
    openmp_threads_ = omp_get_max_threads();
    omp_set_num_threads(1);
  } else if (shared.holders == 0) {
    shared.host_threads = openblas_get_num_threads();
    if (shared.host_threads > 1) openblas_set_num_threads(1);
  }
  ++shared.holders;
}

SerialBlas::~SerialBlas() {
  if (openmp_threads_ > 0) omp_set_num_threads(openmp_threads_);
  SharedState& shared = shared_state();
  const std::scoped_lock lock(shared.mutex);
  if (--shared.holders == 0 && shared.host_threads > 1)
    openblas_set_num_threads(shared.host_threads);
}

}  // namespace proxcubic
