// H_t on a stream. Only a window of the last samples can be read again, and it misses rare
// features. So the windows' Hessians are averaged where a dense matrix is affordable, and shifted
// where not.
#pragma once

#include "schedules/metric.hpp"
#include "schedules/online/stream.hpp"

namespace proxcubic {

class OnlineHessian {
 public:
  OnlineHessian(Oracle& oracle, Random& random, HessianPool& pool);

  // How many samples the user must keep.
  Index window() const { return window_; }
  double least_shift() const;

  void set_penalty(const Penalty& penalty);
  // Takes in a point that is evaluated on the window, and borrows it. Unless `renew` is set, an
  // average may stay as it is.
  void take(const Point& centre, bool renew);

  InexactHessian& estimate() { return averaged_ ? of_average_ : of_window_; }
  View metric() const { return averaged_ ? metric_ : window_metric_.weights(); }
  // False at first, unless a resumed average gives it.
  bool has_metric() const { return has_metric_; }
  View ridge() const { return window_metric_.ridge(); }
  // step . H step, for the window's own Hessian.
  double window_curvature(View step);

 private:
  void add_window(const Point& centre);
  void set_metric();

  HessianPool& pool_;
  const Penalty* penalty_ = nullptr;
  bool averaged_;
  bool has_metric_ = false;
  Index window_;
  Square filled_;  // the mean, without zeros on its diagonal
  std::unique_ptr<Oracle> average_;
  InexactHessian of_window_, of_average_;
  Metric window_metric_;
  Vector metric_, product_;
};

}  // namespace proxcubic
