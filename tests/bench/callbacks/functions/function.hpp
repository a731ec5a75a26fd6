#pragma once

#include <stdexcept>
#include <utility>

#include "types.hpp"

// The (row, column) pairs of a Hessian's lower triangle, with repeats.
using Pattern = std::vector<std::pair<Index, Index>>;

// Adds the entries of a term that depends on these coordinates.
inline void add_clique(std::span<const int32_t> coordinates, Pattern& pattern) {
  for (const Index row : coordinates) {
    for (const Index column : coordinates) {
      if (column <= row) pattern.emplace_back(row, column);
    }
  }
}

// A smooth convex f. Its derivatives are those at the last point that it was moved to.
class Function {
 public:
  virtual ~Function() = default;

  // Returns f(x), which is not finite outside the domain.
  virtual double move_to(View x) = 0;
  virtual void add_gradient(Span gradient) const = 0;
  virtual void add_product(View v, Span product) const = 0;
  virtual Pattern pattern() const { throw std::logic_error("this function states no pattern"); }
};
