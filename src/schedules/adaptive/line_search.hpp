// The search along a model's step. A GLM's margins are linear along it, so there a trial costs no
// pass over the data.
#pragma once

#include "subsolvers/cubic_model.hpp"

namespace proxcubic {

class LineSearch {
 public:
  explicit LineSearch(Oracle& oracle) : oracle_(oracle) {}

  struct Request {
    double noise = 0;            // in F's values, below which slopes tell the decrease
    double noise_of_slopes = 0;  // see Tolerance
    double size = 0;             // x's length in the metric
    double last_gain = 0;        // of the step before
    bool ends_at_contradiction = false;
    bool may_extend = true;       // beyond the model's minimiser
    bool only_if_linear = false;  // extend only if F is almost linear; L-BFGS rescales by itself
  };

  struct Result {
    double gain = 0;       // zero if no point gains a fair share of what the model predicts there
    double multiple = 0;   // of the step
    double excess = 0;     // of F over the quadratic part of the model, at most at the full step
    double ratio = 0;      // the gain over the predicted decrease, likewise
    double agreement = 1;  // f's curvature along the step, over the model's
    double contradiction = 0;  // by how much a trial ruled out a convex f, beyond the known noise

    bool extended() const { return multiple > 2; }  // by more than one doubling
  };

  // Leaves the point found in `to`, evaluated.
  Result search(const Point& from, const CubicModel& model, const Step& step,
                const Request& request, Point& to);

 private:
  // F(x + t w) - F(x), and its derivative in t.
  struct Trial {
    double t = 0;
    double change = 0;
    double slope = kNaN;
    bool sufficient = false;
  };

  double predicted(double t) const;
  bool evaluate(double t, double ceiling, Point& at);
  Trial trial_from(double t, OnLine f) const;
  Trial evaluated_trial(double t);
  void check_convexity(bool has_gradient);
  Trial checked_halfway(Trial trial);
  Trial trial(double t);
  bool satisfies(const Trial& trial) const;
  Trial zoom(Trial low, Trial high);
  Trial expand(Trial low);
  Result search_along_step();
  void step_beyond();
  void extrapolate(Result& result);

  Oracle& oracle_;
  const Point* from_ = nullptr;
  Point* to_ = nullptr;
  const Penalty* penalty_ = nullptr;
  const Step* step_ = nullptr;
  Request request_;
  bool by_margins_ = false;

  // Along the line h is replaced by its chord plus the ridge term. That is exact for a smooth h,
  // and an upper bound within the step for any other.
  double rise_of_h_ = 0, ridge_ = 0;
  double first_slope_ = 0;
  double evaluated_at_ = 0;
  double contradiction_ = 0;
  Trial longer_;  // the last trial, with the change of f alone
  Vector move_;
  Point spare_;
};

}  // namespace proxcubic
