// A quadratic that replaces the rows that a stream has dropped: the sum of their losses, each
// expanded to second order at the model of that time. Its gradient is the paper's g_t and its
// Hessian H_t, pooled over all those rows.
#pragma once

#include "problems/oracle.hpp"
#include "streams/feature_tally.hpp"
#include "streams/glm_shape.hpp"

namespace proxcubic {

// The Hessian is kept whole on this many coordinates, the head, and as a diagonal on the rest.
inline constexpr Index kLargestHead = 2048;

struct Summary {
  // Makes room for more features or classes.
  void grow(const GlmShape& larger);
  // Rewrites the quadratic for an oracle that subtracts other centres from the columns.
  void recentre(Vector new_centres);
  void list_centred();
  // Fills the head up to `room` coordinates, with the intercepts and the commonest features.
  void admit(std::span<const FeatureTally> tallies, Index room);
  // Adds the expansion at a point of `total` times the oracle's mean over the point's sample.
  void absorb(Oracle& oracle, const Point& point, double total);

  // Writes the gradient at x to `out`, and returns the value.
  double evaluate(View x, Span out) const;
  // sum += scale H v
  void add_product(double scale, View v, Span sum) const;
  void add_diagonal(double scale, Span sum) const;
  // To the lower triangle, at sorted coordinates.
  void add_block(double scale, Indices coordinates, Square& sum) const;

  GlmShape shape;
  double weight = 0;           // of the rows
  Vector centres;              // of the columns: an intercept here is the user's plus centres . w
  std::vector<Index> centred;  // the columns whose centres are not zero
  Vector anchor;               // the last model, where the summary has this value and gradient
  double value = 0;
  Vector gradient;
  std::vector<Index> head;  // ascending
  Square block;             // on the head, both triangles
  Vector tail;              // the diagonal elsewhere, and zero on the head

 private:
  void set_head(std::vector<Index> coordinates);
};

}  // namespace proxcubic
