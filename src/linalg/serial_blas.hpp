// What a call to OpenBLAS needs in order to be safe in any host.
#pragma once

namespace proxcubic {

// While one of these lives, OpenBLAS runs on the calling thread. Its own pool would compete with
// ours, make results depend on its size and, in the OpenMP build, hang after a fork. The
// constructor waits while OpenBLAS has as many callers as it can serve, and reserves a work space
// or throws std::bad_alloc. A fork waits for all of these to end. So hold only one on a thread,
// around BLAS calls only, and never around a user's callback.
class SerialBlas {
 public:
  SerialBlas();
  ~SerialBlas();
  SerialBlas(const SerialBlas&) = delete;
  SerialBlas& operator=(const SerialBlas&) = delete;

 private:
  int openmp_threads_ = 0;
};

}  // namespace proxcubic
