// H_t on a stream. Only a window of the last samples can be read again, and it misses rare
// features. So the windows' Hessians are averaged where a dense matrix is affordable, and shifted
// where not. Either way they cost a bounded number of reads for each sample drawn.
#pragma once

#include "curvature/metric.hpp"
#include "schedules/online/stream.hpp"
#include "subsolvers/cubic_model.hpp"

namespace proxcubic {

class OnlineHessian {
 public:
  OnlineHessian(Oracle& oracle, Random& random, HessianPool& pool);

  // How many samples the user must keep.
  Index window() const { return window_; }
  bool averaged() const { return averaged_; }
  double least_shift() const;

  void set_penalty(const Penalty& penalty);
  // Updates H_t at a point that is evaluated on the window, and borrows the point. The last batch
  // had `drawn` samples, and has this fraction of the pooled gradient's weight.
  void update(const Point& centre, Index drawn, double fraction);

  InexactHessian& estimate() { return averaged_ ? of_average_ : of_window_; }
  // The most Hessian products that one subproblem may use.
  Index products() const { return products_; }
  View metric() const { return metric_; }
  // False at first, unless a resumed pool gives it.
  bool has_metric() const { return has_metric_; }
  View ridge() const { return window_metric_.ridge(); }
  // step . H step, for the window's own Hessian.
  double window_curvature(View step);

 private:
  void add_window(const Point& centre);
  void set_metric();
  void start_scales(const Point& centre);
  void equilibrate(const Point& centre, double fraction);
  void use_scales();

  Oracle& oracle_;
  Random& random_;
  HessianPool& pool_;
  const Penalty* penalty_ = nullptr;
  bool averaged_;
  bool has_metric_ = false;
  Index window_;
  Index products_ = Accuracy().max_products;
  Square filled_;  // the mean, without zeros on its diagonal
  std::unique_ptr<Oracle> average_;
  InexactHessian of_window_, of_average_;
  Metric window_metric_;
  Vector metric_, probe_, product_;
};

}  // namespace proxcubic
