// The part of h that makes coefficients zero: its kinks at the origin.
#pragma once

#include "penalties/penalty.hpp"

namespace proxcubic {

// Which of the first `size` coordinates are known to have such a kink.
std::vector<bool> kinked_coordinates(const Penalty& penalty, Index size);

// True if a large enough multiple of h makes some coordinates zero, and every kinked one.
bool makes_zeros(const Penalty& penalty, Index size);

class Kinks {
 public:
  // Throws BadArgument unless a large enough multiple of h makes every kinked coordinate zero.
  Kinks(const Penalty& penalty, Index size);

  // True if h also has a ridge on coordinates without a kink.
  bool shrinks_others() const { return shrinks_others_; }
  bool all_zero(View x) const;
  // The least multiple of h for which zero is optimal in the kinked coordinates.
  double dual_norm(View gradient) const;

 private:
  Penalty::Forms forms_;
  std::vector<bool> kinked_;
  bool shrinks_others_ = false;
};

}  // namespace proxcubic
