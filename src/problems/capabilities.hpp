// What some oracles can do beyond values, gradients and Hessians.
#pragma once

#include "problems/point.hpp"

namespace proxcubic {

// f at a point of a line, and its derivative along the line.
struct OnLine {
  double value = kNaN;
  double slope = kNaN;
};

// f is a function of linear predictors, or margins, which an evaluated point keeps. It is defined
// everywhere, and its rounding errors have known bounds.
class Margins {
 public:
  virtual ~Margins() = default;

  // f at from + t (to - from), for two points that were evaluated on one sample, even if f
  // overflowed at `to`. It reads no data.
  virtual OnLine on_line(const Point& from, const Point& to, double t) = 0;
  // After a step from one such point to another, gives `to` the curvature of any kinks of the loss
  // that a similar step could cross.
  virtual void anticipate_kinks(const Point& from, Point& to) = 0;
  virtual double value_at_zero() = 0;

  // The next two take a point that was evaluated on all terms.

  // How far rounding in the margins and in the user's intercepts may put f above its tangent.
  virtual double tangent_rounding(const Point& point) = 0;
  // Bounds on the gradient's rounding errors; tighter ones `by_entry`, at the cost of a pass.
  virtual void gradient_rounding(const Point& point, bool by_entry, Span radii) = 0;
};

// The margins are the product of x with a matrix whose columns' statistics are known.
class Columns {
 public:
  virtual ~Columns() = default;

  // The product of these two estimates the Hessian's diagonal; see scale_columns().
  virtual void column_squares(Span squares) const = 0;
  virtual double mean_curvature(const Point& point) const = 0;
  // Takes out of x any part that is known not to change f.
  virtual void remove_null_space_component(Span x) const = 0;
  // What is subtracted from each column.
  virtual View centres() const = 0;
};

// A dual point u: a derivative of the loss for each row, weighted as in a Point, output by output.
using DualPoint = Buffer<double>;

// The loss's conjugate is known, so a dual point gives an affine function below f. Each Point here
// is evaluated on all terms.
class Dual {
 public:
  virtual ~Dual() = default;

  // What f would be if every term were at its own infimum, and false if no x can reach that.
  virtual double least_value() const = 0;
  virtual bool attains_least() const = 0;

  // The rows' own derivatives, whose affine function is the tangent.
  virtual void dual_point(const Point& point, DualPoint& dual) const = 0;
  // The gradient of a dual point's affine function.
  virtual void average(const DualPoint& dual, Span gradient) = 0;
  // How far the affine function of `scale` times a dual point lies below f(x): the mean of the
  // rows' Fenchel-Young gaps, rounding errors included.
  virtual double fenchel_gap(const Point& point, const DualPoint& dual, double scale) = 0;

  // As Hessian::apply, for terms last drawn from all, and moves the dual point of each row read by
  // its share of the product. The move is clipped to the conjugate's domain, and so is the product.
  virtual void move_dual(View v, DualPoint& dual, Span product) = 0;
};

// The Hessian's exact diagonal, at the cost of a pass.
class Diagonal {
 public:
  virtual ~Diagonal() = default;

  virtual void hessian_diagonal(const Point& point, Span diagonal) = 0;
};

// The user may have to store samples until they are released.
class SampleStore {
 public:
  virtual ~SampleStore() = default;

  // Promises that no later sample has a number below this.
  virtual void release_before(Index oldest) = 0;
};

// The oracle, or the user behind it, reuses what was computed at the last point.
class PointCache {
 public:
  virtual ~PointCache() = default;

  // f may have changed, so no point is the same as an earlier one.
  virtual void forget_points() = 0;
};

// Each is null if the oracle lacks it. A dual and columns come only with margins, and margins only
// with a diagonal.
struct Capabilities {
  Margins* margins = nullptr;
  Columns* columns = nullptr;
  Dual* dual = nullptr;
  Diagonal* diagonal = nullptr;
  SampleStore* sample_store = nullptr;
  PointCache* point_cache = nullptr;
};

}  // namespace proxcubic
