// The units of the coordinates, from products with mini-batches of a sum's Hessian.
//
// Ruiz's equilibration scales the rows of a matrix to equal norms. Here it is applied to the
// Hessians of small batches, and a row counts only where it is not zero. So a feature that few
// terms have is scaled by its size in those terms. Its small mean curvature would allow steps that
// are far too long for the batches that hold it.
#pragma once

#include "base/interrupt.hpp"
#include "base/random.hpp"
#include "problems/hessian.hpp"

namespace proxcubic {

class Units {
 public:
  explicit Units(const Interrupt& interrupt) : interrupt_(interrupt) {}

  // Improves the estimate, from the Hessian of so many terms.
  void update(MiniBatches& hessian, Index terms, View ridge, Random& random);

  // What stands in for the diagonal of the Hessian plus the ridge.
  View diagonal() const { return diagonal_; }

 private:
  void probe(MiniBatches& hessian, Index terms, Index batch_size, Random& random);
  double equilibrate(MiniBatches& hessian, Index terms, Random& random);

  const Interrupt& interrupt_;
  Vector squares_;  // of the units
  // Of the Hessian in those units: each row's norm, the number of batches behind it, and the trace.
  Vector norms_, counts_;
  double trace_ = 0;
  Vector diagonal_;
};

}  // namespace proxcubic
