// An iteration asks for h at the same two points many times. This keeps them, for an h whose value
// is expensive.
#pragma once

#include <array>

#include "base/types.hpp"

namespace proxcubic {

class RecentValues {
 public:
  template <class Compute>
  double at(View x, const Compute& compute) {
    if (std::ranges::equal(x, entries_[1].x)) std::swap(entries_[0], entries_[1]);
    if (x.empty() || !std::ranges::equal(x, entries_[0].x)) keep(x, compute());
    return entries_[0].value;
  }

  void keep(View x, double value) {
    std::swap(entries_[0], entries_[1]);
    entries_[0].x.assign(x.begin(), x.end());
    entries_[0].value = value;
  }

  void clear() {
    for (Entry& entry : entries_) entry.x.clear();
  }

 private:
  struct Entry {
    Vector x;
    double value = 0;
  };

  std::array<Entry, 2> entries_;  // the one used last comes first
};

}  // namespace proxcubic
