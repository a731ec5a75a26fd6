// A GLM's duality gap. The dual point is the rows' slopes, tilted by a Newton step on the flat
// coordinates so that those feel no slope at all. The step is bounded, never taken: that needs no
// pass over the data, and covers the rounding errors in the gradient as well.
#pragma once

#include "problems/glm/design.hpp"
#include "problems/glm/glm.hpp"
#include "problems/minorants.hpp"

namespace proxcubic {

// What the bound needs of the weighted losses at a point. The last five are means over the rows.
struct RowSummary {
  double least = 0;     // Oracle::least_value
  double reach = 0;     // Loss::reach
  double steepest = 0;  // the largest curvature, without its weight
  double pearson = 0;   // slope^2 / curvature
  double value_size = 0;
  double slope_square = 0;
  double margin_square = 0;
  double cancelled_square = 0;  // of the terms that cancel within a value or a slope
};

class GlmGap {
 public:
  GlmGap(const Glm& glm, const Design& design) : glm_(glm), design_(design) {}

  // Whether to form the Hessian's block at these coordinates.
  bool affords(Oracle& oracle, Indices coordinates, bool at_any_cost) const;

  // Zero slopes at the `independent` coordinates must imply them at all the `flat` ones. `block` is
  // the Hessian there, with tapered curvatures, or is empty if it was too dear.
  double bound(const Point& point, const Penalty& penalty, const RowSummary& rows, Indices flat,
               Indices independent, const Square& block);

 private:
  void measure_columns();
  double rounding() const;
  // The Newton step's squared length in the block's norm, or infinity if it is out of reach.
  double tilt(const Point& point, const RowSummary& rows, double slope_error, Indices independent,
              const Square& block) const;

  const Glm& glm_;
  const Design& design_;
  double heaviest_ = 1;
  // For each coordinate, bounds on its column's root mean square: weighted and centred, and
  // unweighted with the centre's size added, as rounding errors see it.
  Vector spreads_, sizes_;
  Vector radii_;
};

// Design::gram and its cost for each row, with a short cut for the column of ones alone.
bool gram_of(Design& design, Sample sample, View weights, Indices columns, bool precise,
             Square& out);
double gram_cost_of(Design& design, Indices columns);

}  // namespace proxcubic
