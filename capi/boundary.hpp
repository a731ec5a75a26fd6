// What every C function shares: argument checks, and exceptions turned into error codes.
#pragma once

#include <proxcubic/proxcubic.h>

#include <cfenv>
#include <exception>
#include <memory>
#include <span>

#include "base/error.hpp"

namespace proxcubic {

// Records the exception in flight for pxc_last_error(), and returns its code.
pxc_error report_exception() noexcept;

// The library computes with infinities and NaN on purpose. This disables the host's floating-point
// traps on this thread and on those that it starts, and restores its traps and flags at the end.
class QuietArithmetic {
 public:
  QuietArithmetic() { std::feholdexcept(&saved_); }
  ~QuietArithmetic() { std::fesetenv(&saved_); }
  QuietArithmetic(const QuietArithmetic&) = delete;
  QuietArithmetic& operator=(const QuietArithmetic&) = delete;

 private:
  std::fenv_t saved_{};
};

// pthread_exit unwinds the stack, and aborts if that is caught. Python calls it at exit, in a
// daemon thread's callback. So this does not catch everything, and none of its callers may be
// noexcept.
template <class Body>
pxc_error guarded(const Body& body) {
  const QuietArithmetic quiet;
  try {
    body();
    return PXC_OK;
  } catch (const std::exception&) {
    return report_exception();
  }
}

template <class T>
T& present(const char* name, T* pointer) {
  require(pointer != nullptr, name, " is NULL");
  return *pointer;
}

inline std::string_view string_argument(const char* name, const char* string) {
  return &present(name, string);
}

// No array has more entries, and sums of a few such sizes in bytes do not overflow.
inline constexpr Index kLargestSize = Index{1} << 56;

inline void require_size(const char* name, Index size, Index least = 1) {
  require(size >= least && size <= kLargestSize, name, " is ", size, "; it must be from ", least,
          " to 2^56");
}

template <class T>
std::span<T> array_argument(const char* name, Index count, T* first) {
  require_size("count", count, 0);
  require(first != nullptr || count == 0, name, " is NULL");
  return {first, static_cast<std::size_t>(count)};
}

// Empty for NULL.
template <class T>
std::span<T> optional_array(const char* name, Index count, T* first) {
  return first == nullptr ? std::span<T>() : array_argument(name, count, first);
}

template <class T>
std::span<T> table_argument(const char* name, Index count, Index width, T* first) {
  require(count == 0 || width <= kLargestSize / count, name, " would overflow: ", count, " x ",
          width);
  return array_argument(name, count * width, first);
}

// Gives the caller a new handle, built from what `make` returns.
template <class Handle, class Make>
pxc_error create(Handle** out, const Make& make) {
  return guarded([&] {
    present("out", out) = nullptr;
    *out = std::make_unique<Handle>(make()).release();
  });
}

template <class Handle>
void destroy(Handle* handle) noexcept {
  std::default_delete<Handle>()(handle);
}

}  // namespace proxcubic
