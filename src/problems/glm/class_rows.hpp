// Weighted rows with their class probabilities p. Row b adds weight (diag(p) - p p') (x) b b' to
// the multinomial Hessian.
#pragma once

#include "problems/glm/glm.hpp"

namespace proxcubic {

struct ClassRows {
  Sample sample;
  Buffer<Index> drawn;           // what `sample` borrows, if it was drawn
  Buffer<double> probabilities;  // one run for each class; zeros for a row without weight
  Buffer<double> weights;
  // Each row's likeliest class, and one less its probability, with all its digits.
  Buffer<Index> likeliest;
  Buffer<double> one_minus_max_probability;

  // Takes all of a point's rows, which are weighted as in the GLM and averaged.
  void assign(const Glm& glm, const Point& point);
  // Keeps only these places in the sample, and multiplies their weights.
  void thin(Indices places, View multiples);

  double probability(Index k, Index i) const { return probabilities[k * sample.size + i]; }
  // Row i's weight in the block of classes k and l, less its sign, which is negative unless k = l.
  double coupling(Index k, Index l, Index i) const {
    const double other = k != l              ? probability(l, i)
                         : k == likeliest[i] ? one_minus_max_probability[i]
                                             : 1 - probability(k, i);
    return weights[i] * probability(k, i) * other;
  }

  // As Hessian::block.
  bool block(Design& design, Indices coordinates, bool precise, Square& out) const;
  Vector all_pairs(const Design& design, Indices labels, Indices columns) const;
};

// The cost of ClassRows::block for each row.
double class_block_cost(Design& design, Indices coordinates);

}  // namespace proxcubic
