// A check on the Newton decrement that reads gradients alone, and shares neither its Hessian nor
// its metric. It tries prox-gradient steps whose first-order gain is about the error allowed. F is
// convex, so if it rises at the end of one, no point of that line gains more. Stiff parts can
// hide the rest in this way, so there are two searches: one drops stiff coordinates, and one stiff
// directions.
#pragma once

#include "penalties/penalty.hpp"
#include "problems/oracle.hpp"

namespace proxcubic {

class FirstOrderTest {
 public:
  explicit FirstOrderTest(Oracle& oracle) : oracle_(oracle) {}

  // Returns zero if the point passes. Otherwise returns how much lower F certainly is at best().
  // After L-BFGS steps, which drop stiff directions themselves, the second search is only made if
  // the gradient is large.
  double search(const Point& point, const Penalty& penalty, double allowed, bool only_if_steep);
  const Point& best() const { return best_; }

 private:
  double step(View x, View gradient);
  double certain_gain(const Point& from);
  double follow(const Point& point, double gain);
  void measure_subgradient(const Point& point);
  bool lengthen_unresisted(const Point& point, bool first);
  double search_by_coordinates(const Point& point);
  bool size_step(View x);
  void aggregate(View x);
  double search_by_directions(const Point& point);

  Oracle& oracle_;
  const Penalty* penalty_ = nullptr;
  double allowed_ = 0;
  double longest_share_ = 1;  // of x, for a step of the second search
  double shortest_move_ = 0;  // likewise, for any step
  double least_gain_ = 0;     // that fails the point
  Vector gradient_, weights_, forward_, difference_, mean_;
  Point trial_, best_;
  std::vector<bool> held_;
};

}  // namespace proxcubic
