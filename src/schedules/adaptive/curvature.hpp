// What stands for H_t in the adaptive schedule: the Hessian itself, mini-batches of it, or an
// L-BFGS matrix.
#pragma once

#include "curvature/metric.hpp"
#include "schedules/adaptive/eta.hpp"
#include "stopping/stopping.hpp"

namespace proxcubic {

// Under warm_start, even a first solve builds a block that costs no more than this.
inline constexpr double kPassesOfKeptBlock = 64;

// The parts of the cubic model that carry over when one curvature takes over from another.
struct ModelParts {
  Oracle& oracle;
  Stopping& stopping;
  InexactHessian hessian;
  Metric metric;
  const Penalty* penalty = nullptr;
  Eta eta = {};
  Step step = {};

  CubicModel model_at(const Point& point, double cubic_weight) {
    return {point.x,          point.gradient, hessian,     *penalty,
            metric.weights(), metric.ridge(), cubic_weight};
  }
};

class Curvature {
 public:
  // What is to be done with the model's minimiser.
  enum class Advice : std::uint8_t {
    kSearch,     // search along the step
    kLastStep,   // the same, and a search that gains nothing is no failure
    kStop,       // the error is already estimated to be within the tolerance
    kNeedsExact  // only the Hessian itself can give a step or end the solve
  };

  virtual ~Curvature() = default;

  // Takes H_t and the metric at a new iterate.
  virtual void move_to(const Point& point) = 0;
  // Leaves the model's minimiser in ModelParts::step.
  virtual Advice minimise(const Point& point) = 0;
  // A small predicted decrease says nothing if the cubic term or a poor H_t made it small. Removes
  // such a cause and returns true, or returns false if there is none.
  virtual bool remove_damping(const Point& point) = 0;
  // Changes the model after a search that failed. False if the Hessian itself has to take over.
  virtual bool retreat(const Point& point) = 0;
  // After a search that went from one point to the other.
  virtual void learn(const Point& from, const Point& to, const LineSearch::Result& found) = 0;

  // False if a search must not go beyond the step.
  virtual bool may_extend() const { return true; }
  // Fills in the decrement, and how H_t was obtained.
  virtual void estimate_error(StepReport& report) const = 0;
  virtual std::string_view subsolver_name() const = 0;
};

}  // namespace proxcubic
