// Large arrays that are written before they are read.
#pragma once

#include <memory>
#include <vector>

#include "base/platform.hpp"

namespace proxcubic {

template <class T>
struct UninitialisedAllocator : std::allocator<T> {
  UninitialisedAllocator() = default;
  template <class U>
  explicit UninitialisedAllocator(const UninitialisedAllocator<U>& /*other*/) {}

  T* allocate(std::size_t count) {
    T* start = std::allocator<T>::allocate(count);
    advise_huge_pages(start, count * sizeof(T));
    return start;
  }
  void construct(T* /*place*/) {}
};

// A vector whose resize() leaves new entries uninitialised.
template <class T>
using Buffer = std::vector<T, UninitialisedAllocator<T>>;

}  // namespace proxcubic
