// H_t on a stream. Only a window of the last samples can be read again. Where a dense matrix is
// affordable, H_t is the mean of the Hessians of all windows, and elsewhere that of the last one.
// Either way it costs a fixed number of reads for each sample drawn.
#pragma once

#include "schedules/online/online_metric.hpp"
#include "subsolvers/cubic_model.hpp"

namespace proxcubic {

class OnlineHessian {
 public:
  OnlineHessian(Oracle& oracle, Random& random, HessianPool& pool, const OnlineMetric& metric);

  // How many samples the user must keep.
  Index kept() const { return kept_; }
  bool averaged() const { return averaged_; }

  // The size of the window to read after a batch. It may be zero if H_t is averaged.
  Index plan_window(Index batch, Index most);
  // Updates H_t at a point that is evaluated on the window, and borrows the point.
  void update(const Point& window);

  // H_t, until the next call of this or of preconditioner().
  InexactHessian& estimate();
  // The multiple of the metric that makes up for H_t's sampling error.
  double shift() const;
  // The most Hessian products that one subproblem may use.
  Index products() const { return products_; }
  // The averaged H_t with its shift and the ridge, divided by a step size.
  InexactHessian& preconditioner(double step_size);

 private:
  InexactHessian& from_mean(double factor, double shift, double share_of_ridge);

  Oracle& oracle_;
  HessianPool& pool_;
  const OnlineMetric& metric_;
  bool averaged_;
  Index kept_;
  Index window_size_ = 0;
  Index products_ = Accuracy().max_products;
  Square entries_;  // of the matrix last made from the mean
  std::unique_ptr<Oracle> given_;
  Point anywhere_;
  InexactHessian of_window_, of_entries_;
};

}  // namespace proxcubic
