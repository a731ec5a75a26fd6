// The diagonal metric on a stream. Its shape comes from the mini-batch gradients, which show every
// sample at no cost: for a likelihood, their variance is proportional to the Hessian's diagonal.
// Products with random probes give its scale, and correct the shape where it is far off.
#pragma once

#include "penalties/penalty.hpp"
#include "schedules/online/stream.hpp"

namespace proxcubic {

class OnlineMetric {
 public:
  OnlineMetric(Oracle& oracle, Random& random, MetricPool& pool)
      : oracle_(oracle), random_(random), signs_(random.below(Index{1} << 52)), pool_(pool) {}

  void start(const Penalty& penalty);
  // Takes in a mini-batch's gradient. True if some coordinate's entry now rests mostly on that one
  // gradient.
  bool add_gradient(const Point& batch);
  // Takes one product with the Hessian at an evaluated point.
  void probe(const Point& point);

  bool estimated() const { return pool_.scale > 0; }
  // Stands in for the diagonal of f's Hessian.
  View diagonal() const { return diagonal_; }
  // That plus the ridge, as the penalty's prox accepts it.
  View weights() const { return weights_; }
  View ridge() const { return ridge_; }

 private:
  void correct_shape();
  void refresh();

  Oracle& oracle_;
  Random& random_;
  Random signs_;  // of the probes, which must not depend on what a sharded oracle draws
  MetricPool& pool_;
  const Penalty* penalty_ = nullptr;
  Vector diagonal_, weights_, ridge_;
};

}  // namespace proxcubic
