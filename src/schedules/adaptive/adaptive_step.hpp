// Lines 3 and 4 of Algorithm 1 without any constant: eta follows a ratio test, and the Hessian and
// the subproblem get more accurate as the error falls.
#pragma once

#include "schedules/adaptive/eta.hpp"
#include "schedules/adaptive/hessian_schedule.hpp"
#include "schedules/adaptive/line_search.hpp"
#include "schedules/metric.hpp"
#include "fitting/monitor.hpp"
#include "stopping/stopping.hpp"
#include "subsolvers/lbfgs_step.hpp"
#include "subsolvers/subsolver.hpp"

namespace proxcubic {

class AdaptiveStep {
 public:
  AdaptiveStep(const Options& options, Oracle& oracle, Random& random);

  // Begins to minimise with this penalty, which is of the same kind as any before it. The Hessian
  // and eta carry over.
  void start(const Penalty& penalty);

  struct Result {
    std::optional<Outcome> outcome;  // on a partial sample, it speaks of that sample alone
    bool tentative = false;          // the test was met, but the next model has to confirm that
    double promised = 0;             // the model's decrease
    double error = 0;                // the same, relative to F
    Iteration iteration = {};
  };
  // Moves an evaluated point to one with a lower F on the same sample, if there is one.
  Result improve(Point& point);
  View metric() const { return metric_.weights(); }

 private:
  void prepare(const Point& point);
  void follow_hessian(const Point& point);
  CubicModel model_at(const Point& point);
  bool step_by_secants(const Point& point);
  double pull_length(const Point& point) const;
  void step_by_hessian(const Point& point);
  void solve_model(const Point& point, Result& result);
  double threshold() const { return schedule_.trust() * stopping_.threshold(); }
  bool decisive(const Point& point) const;
  bool sharpen_decision(const Point& point);
  bool refute(Point& point);
  std::optional<Outcome> confirm(Point& point, bool met_before);
  void learn(const Point& from, const Line::Trial& trial);
  double prox_gradient_length(const Point& point, View metric);
  int doublings(const Point& point) const;
  void measure(const Point& point);
  std::optional<Outcome> search(Point& point, Result& result);
  bool retreat(const Point& point, const Line::Trial& trial, int& rejections);
  std::optional<Outcome> take(Point& point, const Line::Trial& trial, int rejections, bool last,
                              Result& result);

  const Options& options_;
  Oracle& oracle_;
  Random& random_;
  const Penalty* penalty_ = nullptr;
  InexactHessian hessian_;
  HessianSchedule schedule_;
  Metric metric_;
  Stopping stopping_;
  Line line_;
  Eta eta_;
  std::unique_ptr<Subsolver> subsolver_;
  std::optional<SecantStep> secants_;

  double residual_ = 0;  // the length of a prox-gradient step in the metric
  double error_ = 1;     // relative, as the last model saw it
  bool same_hessian_ = false;
  bool by_secants_ = false;  // the last model did not read the Hessian
  bool smooth_ = false;
  bool tried_origin_ = false;
  bool endless_ = false;  // F has been seen to fall along a whole ray
  double ray_gain_ = kInfinity;
  bool met_test_ = false;  // the last model did
  int refutations_ = 0;
  Index most_inner_iterations_ = 0;
  Step step_;
  Point next_;
  Vector move_, change_;
};

}  // namespace proxcubic
