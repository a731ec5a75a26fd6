// The model with a separable h, restricted to the coordinates that may move.
#pragma once

#include "penalties/elastic_net.hpp"
#include "subsolvers/cubic_model.hpp"

namespace proxcubic {

struct WorkingSet {
  // Takes the coordinates that are free at the centre, and the worst violators of optimality among
  // the others. Prefers the coordinates of a block at hand, if those leave out little.
  void choose(const CubicModel& model);
  // Adds the worst violators at `point`, where the model's smooth part has the given slope.
  void grow(const CubicModel& model, View point, View slope);

  void poll() const { hessian_->poll(); }
  Index size() const { return std::ssize(coordinates); }
  // Sets the length and the damped quadratic model's decrease, given the curvature.
  void measure(double damping, Step& step) const;

  std::vector<Index> coordinates;  // sorted
  std::vector<ScalarPenalty> penalties;
  Vector centre, gradient, metric, x;

 private:
  void rank(const CubicModel& model, View point, View slope);
  void admit_candidates(const CubicModel& model);
  void gather(const CubicModel& model, View point);

  std::vector<std::pair<double, Index>>
      candidates_;  // squared violations, negative for a near miss
  std::vector<Index> active_, free_;
  const InexactHessian* hessian_ = nullptr;
  double free_violation_ = 0;
};

}  // namespace proxcubic
