// For any h: accelerated prox-gradient steps with backtracking and restarts. The cubic term counts
// as part of the smooth function, so a step costs one product and one prox.
#pragma once

#include "subsolvers/subsolver.hpp"

namespace proxcubic {

class ProxGradient final : public Subsolver {
 public:
  void minimise(const CubicModel& model, const Accuracy& accuracy, Step& step) override;
  std::string_view name() const override { return "gradient"; }

  // Continues from the step's x, and adds to its count of iterations.
  void improve(const CubicModel& model, const Accuracy& accuracy, Step& step);

 private:
  // A point, H w there, and the gradient of the model's smooth part.
  struct Iterate {
    Vector x, product, gradient;
    double damping = 0;
  };

  static void set_gradient(const CubicModel& model, Iterate& iterate);
  bool try_step(const CubicModel& model);
  void extrapolate(const CubicModel& model, double momentum);

  double lipschitz_ = 1;  // in the metric
  Iterate current_, extrapolated_, next_;
  Vector weights_, move_, subgradient_;
};

}  // namespace proxcubic
