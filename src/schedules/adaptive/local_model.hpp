// The cubic model at an iterate: its Hessian, metric and eta, and how well it is solved.
#pragma once

#include <optional>

#include "curvature/hessian_schedule.hpp"
#include "curvature/metric.hpp"
#include "schedules/adaptive/eta.hpp"
#include "schedules/adaptive/quasi_newton.hpp"
#include "schedules/settings.hpp"
#include "stopping/stopping.hpp"

namespace proxcubic {

class LocalModel {
 public:
  LocalModel(const Settings& settings, Oracle& oracle, Random& random, Stopping& stopping);

  // Begins with this penalty, which is of the same kind as any before it. The rest carries over.
  void start(const Penalty& penalty);

  // Takes H_t at a new iterate, and all that depends on it.
  void move_to(const Point& point);

  void minimise(const Point& point);
  const Step& step() const { return step_; }

  // A small predicted decrease says nothing if the cubic term or a poor Hessian made it small.
  // Removes such a cause and returns true, or returns false if there is none.
  bool remove_damping(const Point& point);

  // A bound on the Newton decrement, or infinity if the model was not fit to give one or the
  // search has proved it wrong.
  double decrement(const LineSearch::Result& found) const;

  // After a search that failed: a truer Hessian, or else a higher eta. False if both have been
  // tried.
  bool retreat(const Point& point);

  // After a search that went from one point to the other.
  void learn(const Point& from, const Point& to, const LineSearch::Result& found);

  // Asks for a better Hessian, or for a new one, at the next iterate.
  void refine();
  void expire();
  void refute();  // the stopping tests have not borne out the model

  CubicModel at(const Point& point) { return model(point, eta_.value()); }
  CubicModel undamped_at(const Point& point) { return model(point, negligible_eta_); }
  Subsolver& subsolver() { return *subsolver_; }
  std::string_view subsolver_name() const { return by_pairs_ ? "secant" : subsolver_->name(); }
  View metric() const { return metric_.weights(); }
  View prox_metric() const { return metric_.prox_weights(); }
  double eta() const { return eta_.value(); }
  bool by_pairs() const { return by_pairs_; }
  bool pairs_are_done() const { return by_pairs_ && advice_ == QuasiNewton::Advice::kStop; }
  bool exact() const { return !by_pairs_ && schedule_.exact(); }
  bool worth_extending() const;

 private:
  CubicModel model(const Point& point, double eta);
  void follow_hessian(const Point& point);
  bool choose_pairs(const Point& point);
  void turn_to_hessian(const Point& point);
  double trusted_curvature() const;
  bool damped() const;

  const Settings& settings_;
  Oracle& oracle_;
  Random& random_;
  Stopping& stopping_;
  const Penalty* penalty_ = nullptr;
  InexactHessian hessian_;
  HessianSchedule schedule_;
  Metric metric_;
  Eta eta_;
  std::unique_ptr<Subsolver> subsolver_;
  std::optional<QuasiNewton> quasi_newton_;
  QuasiNewton::Advice advice_ = {};
  Step step_;
  double residual_ = 0;  // the length of a prox-gradient step in the metric
  double negligible_eta_ = 0;
  double error_ = 1;     // relative, as the last model saw it
  double flattest_ = 1;  // the least curvature along a step, over the metric's
  int retreats_ = 0;     // at this iterate
  bool smooth_ = false;
  bool same_hessian_ = false;  // as in the subsolver's last call
  bool by_pairs_ = false;      // the last model had L-BFGS pairs for its Hessian
  bool ill_conditioned_ = false;
  Vector move_, change_;
};

}  // namespace proxcubic
