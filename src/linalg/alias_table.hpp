// Walker's alias method: draws in proportion to weights, in constant time each.
#pragma once

#include "base/random.hpp"

namespace proxcubic {

class AliasTable {
 public:
  // The weights are finite, not negative, and not all zero. One of zero is never drawn.
  void assign(View weights);

  Index draw(Random& random) const {
    const Index slot = random.below(std::ssize(shares_));
    return random.uniform() < shares_[slot] ? slot : aliases_[slot];
  }

 private:
  Vector shares_;  // of each slot that goes to its own index; the rest goes to its alias
  std::vector<Index> aliases_, light_, heavy_;
};

}  // namespace proxcubic
