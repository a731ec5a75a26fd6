// The cubic model at an iterate. It chooses among the curvatures, and hands over between them.
#pragma once

#include <optional>

#include "schedules/adaptive/newton.hpp"
#include "schedules/adaptive/quasi_newton.hpp"
#include "schedules/adaptive/variance_reduced.hpp"

namespace proxcubic {

class LocalModel {
 public:
  LocalModel(const Settings& settings, Oracle& oracle, Random& random, Stopping& stopping);

  // Begins with this penalty, which is of the same kind as any before it. The rest carries over.
  void start(const Penalty& penalty);

  // For a cold start at a point that has all terms as its sample, but is not yet evaluated. True if
  // the first step takes stochastic gradients, so that a few terms are enough to check it.
  bool starts_with_batches(const Point& point);

  // These are as in Curvature, but retreat() returns false once it has been tried often enough.
  void move_to(const Point& point);
  Curvature::Advice minimise(const Point& point);
  bool remove_damping(const Point& point);
  bool retreat(const Point& point);
  void learn(const Point& from, const Point& to, const LineSearch::Result& found);

  // How to search along the step, after one that gained `last_gain`; and what that search showed.
  LineSearch::Request search_request(const Point& point, double last_gain) const;
  StepReport report(const LineSearch::Result& found) const;
  // True if differences of gradients were wrong about the curvature along a short step.
  bool doubts_differences(const LineSearch::Result& found) const;
  // After the stopping tests have judged the new point.
  void respond_to(const Verdict& verdict);
  // The point has moved other than by a step, so the next Hessian and metric are new.
  void expire() { newton_.expire(); }

  CubicModel at(const Point& point) { return parts_.model_at(point, parts_.eta.value()); }
  CubicModel undamped_at(const Point& point) { return parts_.model_at(point, parts_.eta.floor()); }
  const ModelParts& parts() const { return parts_; }
  Subsolver& subsolver() { return newton_.subsolver(); }
  bool uses_newton() const { return curvature_ == &newton_; }
  std::string_view subsolver_name() const { return curvature_->subsolver_name(); }

 private:
  void use_newton(const Point& point);

  const Settings& settings_;
  ModelParts parts_;
  Newton newton_;
  std::optional<QuasiNewton> quasi_newton_;
  std::optional<VarianceReduced> variance_reduced_;
  Curvature* curvature_ = &newton_;
  Curvature::Advice advice_ = {};
  int retreats_ = 0;  // at this iterate
};

}  // namespace proxcubic
