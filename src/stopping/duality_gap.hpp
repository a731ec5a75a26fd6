// A true upper bound on F(x) - F*.
//
// A dual point u, with a slope for each row, gives an affine function below f whose gradient v is
// the mean of u_i a_i. F* is at least the minimum of that plus h, so F(x) - F* is at most the rows'
// Fenchel-Young gaps plus h's. The rows' own slopes make a poor u, because v then misses h's
// subgradients by the first power of x's error. So u follows the Newton step w: it gains
// loss''(z) (A w), and v gains H w. That holds for any weights in place of the curvatures, so the
// rows behind an old, sampled Hessian serve, and solving its model makes v right with no pass over
// the rest.
#pragma once

#include <limits>
#include <optional>

#include "subsolvers/cubic_prox.hpp"
#include "subsolvers/subsolver.hpp"

namespace proxcubic {

// No gap of a built-in loss is smaller, since a smaller F may have underflowed.
inline constexpr double kUnderflow = std::numeric_limits<double>::min();

class DualityGap {
 public:
  explicit DualityGap(Oracle& oracle) : oracle_(oracle) {}

  // The bound from the tangent at a point that is evaluated on all terms, or infinity.
  double of_tangent(const Point& point, const Penalty& penalty);

  // The bound from a given dual point, whose gradient may have further errors within these radii.
  double of_dual_point(const Point& point, const Penalty& penalty, const DualPoint& dual,
                       View radii = {});

  // The last bound came from this multiple of this dual point.
  const DualPoint& dual() const { return dual_; }
  double scale() const { return scale_; }

  struct Request {
    double target = 0;      // no smaller gap is needed
    bool insist = false;    // go on even if the model shows that x's error is above that
    bool by_entry = false;  // see Margins::gradient_rounding
  };

  // The bound for a built-in loss, given an undamped model at such a point. Nothing, if x is seen
  // to be too far off.
  std::optional<double> of_newton_step(const Point& point, const CubicModel& model,
                                       Subsolver& subsolver, const Request& request);

 private:
  void start(const Point& point, const Penalty& penalty, bool by_entry);
  double of_callbacks(const Point& point, const Conjugate& conjugate);
  double reduction_needed(const Point& point, const Penalty& penalty, double target);
  double harmless_angle(const Point& point, const Penalty& penalty, double target) const;
  void aim_inside(const Penalty& penalty);
  void move();
  bool balanced(const FlatDirections& flat, View slope, double share) const;
  void balance(const CubicModel& model);
  void solve_on_flats(const FlatDirections& flat, const CubicModel& model);
  double of_loss(const Point& point, double scale);
  double total(const Point& point, const Penalty& penalty);

  Oracle& oracle_;
  DualPoint dual_;
  double scale_ = 0;
  Vector slope_, radii_;  // v, and bounds on its rounding errors
  Vector target_;         // x + w
  Vector weights_;        // the metric, as the prox accepts it
  Vector aimed_, move_, product_;
  Step step_;
  CubicProx prox_;
};

}  // namespace proxcubic
