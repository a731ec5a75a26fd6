// F = f + h0 + G(D x - shift), and what both ways of minimising it share.
#pragma once

#include "curvature/metric.hpp"
#include "penalties/mapped_terms.hpp"
#include "schedules/monitor.hpp"

namespace proxcubic {

// A point, evaluated on all of f's terms.
struct CompositePoint {
  Point point;
  Assessment terms;
  double penalty = 0;  // h0 + G

  double objective() const { return point.value + penalty; }
};

class Composite {
 public:
  // Borrows the oracle and the settings.
  Composite(Oracle& f, const Settings& settings, MappedTerms terms);

  // Begins a solve, and borrows h0 and the monitor.
  void start(View x, const Penalty& plain, Monitor& monitor);

  Oracle& f() { return f_; }
  const Settings& settings() const { return settings_; }
  const Penalty& plain() const { return *plain_; }
  MappedTerms& terms() { return terms_; }
  Monitor& monitor() { return *monitor_; }
  Random& random() { return random_; }

  CompositePoint current;
  Vector y;  // a multiplier for each row of the terms

  // Fills in a candidate from its x. False if F or its gradient is not finite.
  bool evaluate(CompositePoint& candidate);
  // Tells the monitor that the current point is the best.
  void keep();

  // An estimate of the diagonal of f's Hessian, at the start or the last update.
  View metric() const { return metric_->weights(); }
  void update_metric();
  // For each row, the curvature with which f resists a change of it.
  const Vector& row_curvatures() const { return row_curvatures_; }
  // Takes both anew at the current point, and returns the most by which a row's has changed.
  double measure_curvatures();

  double allowed_violation() const;
  bool is_feasible(const Assessment& terms) const { return terms.violation <= allowed_violation(); }
  // The error that `converged` allows in an objective at x, near the current point. `size` is
  // about x . diag(H) x.
  double allowed_error(double objective, View x, double size) const;

  // Moves the multipliers to a nearby subgradient of G, which is zero on inactive rows.
  Envelope settle_multipliers();
  bool has_gap() const;
  // A bound on F - F* at the current point, or infinity.
  double duality_gap();
  // The verdict on a feasible current point whose error is estimated to be small enough, or not.
  // It tries the gap, and leaves the figures. True if the point has converged.
  bool accept(double estimate, double allowed, bool trusts_estimate);

 private:
  double typical_length() const;
  double least_stiffness() const;

  Oracle& f_;
  const Settings& settings_;
  MappedTerms terms_;
  Random random_;
  const Penalty* plain_ = nullptr;
  Monitor* monitor_ = nullptr;
  std::optional<Metric> metric_;
  Vector row_curvatures_;
  double first_objective_ = kNaN;
  double typical_change_ = 0;  // of f, over typical_length() and to first order
  double first_scale_ = 0;     // of F and its terms, near the start
};

}  // namespace proxcubic
