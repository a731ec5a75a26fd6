// Recovers a sparse Hessian from one product for each colour of its pattern, and notices an entry
// that the pattern lacks. Rows and columns of coordinates that the bounds fix stay zero.
#pragma once

#include <functional>

#include "base/random.hpp"
#include "linalg/colouring.hpp"
#include "penalties/penalty.hpp"
#include "problems/precision.hpp"

namespace proxcubic {

class Recovery {
 public:
  // `far` asks for a long difference.
  using Multiply = std::function<void(View v, bool far, Span product)>;

  // Borrows the matrix. `differences` says that the products are finite differences.
  Recovery(SparseSymmetric& matrix, const Penalty& penalty, const Precision& precision,
           bool differences, Multiply multiply);

  // The most products that an update takes.
  Index products() const { return std::ssize(colouring_.groups) + 1; }

  // The relative error of the entries; zero for exact products in float64.
  double error() const {
    return differences_ && !is_far_ ? precision_.of_differences() : precision_.of_outputs();
  }

  // Brings the matrix up to date with what `multiply` now gives. Throws Inconsistent.
  void update(View metric);

 private:
  Interval thresholds() const;
  void recover(View metric, bool far = false);
  void probe(View metric);
  double mismatch(Index row) const;
  bool fits_probe() const;
  void check_pattern();
  void check_row(Index row);
  double partial_product(Index row, Indices columns);

  SparseSymmetric& matrix_;
  std::vector<Index> movable_;
  Colouring colouring_;
  const Precision& precision_;
  bool differences_;
  Multiply multiply_;
  Random random_{0};
  std::uint64_t changes_ = 0;  // recoveries since the Hessian was last found unchanged
  bool recovered_ = false, tried_far_ = false, is_far_ = false;
  Vector probe_, probe_product_, seed_, product_;
};

}  // namespace proxcubic
