// The shared library's own copy of OpenBLAS, in a host that has another BLAS.
#include <filesystem>

#include "blas_solves.hpp"
#include "support/expect.hpp"

// The host's routines, which come first in the dynamic linker's search. The library calls the first
// four, and OpenBLAS calls the last two itself.
// NOLINTBEGIN(readability-identifier-naming)
#pragma GCC visibility push(default)
extern "C" {
void cblas_ssyrk() { std::abort(); }
void cblas_dgemm() { std::abort(); }
void LAPACKE_dpotrf_work() { std::abort(); }
void LAPACKE_dgesdd_work() { std::abort(); }
void dgemm_() { std::abort(); }
void blas_memory_alloc() { std::abort(); }
}
#pragma GCC visibility pop
// NOLINTEND(readability-identifier-naming)

namespace support {
namespace {

TEST(PrivateBlas, StartsNoThreads) {
  const std::filesystem::directory_iterator threads("/proc/self/task");
  EXPECT_EQ(std::ranges::distance(threads), 1);
}

TEST(PrivateBlas, IsCalledInPlaceOfTheHosts) {
  EXPECT_TRUE(std::isfinite(solve_through_blas().back()));
}

}  // namespace
}  // namespace support
