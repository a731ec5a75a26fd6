// The entries below a block's diagonal, in the form in which the ranks add them up.
#pragma once

#include "linalg/square.hpp"

namespace proxcubic {

class PackedBlock {
 public:
  // Takes all the memory that a block of this order needs.
  void reserve(Index order);

  // Returns the numbers to be summed for weight times `own`, given the diagonal of the sum. If
  // `paired`, the sum must be positive semidefinite: two correlations are then packed in one
  // number, and each rank rounds them to a multiple of 2^-25.
  Span pack(const Square& own, double weight, View diagonal, bool paired);
  // Writes the lower triangle of the sum.
  void unpack(Square& out) const;

 private:
  Buffer<double> numbers_;
  Vector diagonal_, roots_, inverse_roots_;
  bool paired_ = false;
};

}  // namespace proxcubic
