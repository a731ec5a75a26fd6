// What a call to OpenBLAS needs in order to be safe in any host.
#pragma once

#include <mutex>

namespace proxcubic {

// While one of these lives, OpenBLAS runs on the calling thread. Its own pool would compete with
// ours, make results depend on its size and, in the OpenMP build, hang after a fork. The
// constructor also reserves OpenBLAS's work space, or throws std::bad_alloc. Hold it around BLAS
// calls only, never around a user's callback.
class SerialBlas {
 public:
  SerialBlas();
  ~SerialBlas();
  SerialBlas(const SerialBlas&) = delete;
  SerialBlas& operator=(const SerialBlas&) = delete;

 private:
  std::unique_lock<std::recursive_mutex> exclusive_use_;
  int openmp_threads_ = 0;
};

}  // namespace proxcubic
