// The limited-memory BFGS matrix in the compact form of Byrd, Nocedal and Schnabel (1994).
//
// In coordinates where the initial diagonal is a multiple c of the identity, B = c I - W K^-1 W'.
// Here W = [c S, Y] holds the steps and the changes of the gradient, and K their inner products.
#pragma once

#include "linalg/blas.hpp"
#include "linalg/rows.hpp"

namespace proxcubic {

class LbfgsMatrix {
 public:
  // Starts as the identity.
  LbfgsMatrix(Index dimension, Index pairs);

  // The initial diagonal is scale times shape. A new shape takes a product of all pairs with all.
  void set_shape(View shape);
  void set_scale(double scale) { scale_ = scale, factorised_ = false; }
  View shape() const { return shape_; }
  double scale() const { return scale_; }

  // Replaces the oldest pair. The two vectors have a positive inner product.
  void add(View step, View change);

  // The least curvature along any stored step, relative to the shape's.
  double least_curvature() const;

  void apply(View v, Span product);

  // These take B's rows and columns on a sorted face, and vectors over that face.
  void set_face(Indices face);
  void solve_on_face(Span b);
  double curvature_on_face(View v);

 private:
  void add_gram(Indices coordinates, double sign, Square& gram, Square* opposite = nullptr);
  void set_products(Index column, View entries, Indices coordinates, Square& gram);
  void rebuild();
  void factorise();
  void set_middle(const Square& of_steps, const Square* on_face, PivotedLu& middle) const;
  double to_coefficients(Indices coordinates, View scaled, const PivotedLu& middle);

  Index pairs_, width_;
  Vector entries_;  // row j holds coordinate j of every step, and then of every change
  std::shared_ptr<const Rows> rows_;
  Vector shape_, root_, inverse_root_;  // the rows are scaled by the shape's square root
  Vector newest_;                       // the last step, so scaled
  double scale_ = 1;
  Index added_ = 0;
  Index missing_ = 0;  // the newest pairs, for which whole_ has only the diagonal

  // Inner products of columns over all coordinates, over the face, and off it. Of the last two,
  // those of the newer of two pairs are kept: its change on the face, and its step off it.
  Square whole_, on_face_, off_face_;
  std::vector<Index> all_, face_;
  std::vector<char> in_face_;
  PivotedLu middle_;
  PivotedLu face_middle_;
  bool factorised_ = false;

  std::vector<Index> listed_, others_;
  Vector scaled_, gathered_, overlaps_, coefficients_, panel_;
  Square sum_;
};

}  // namespace proxcubic
