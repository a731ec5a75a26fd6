// For a separable h and exact gradients: the model with a secant matrix for H_t, minimised along
// its Newton direction on the face of free coordinates. Such a step costs no product, and on all
// but ill-conditioned problems a gradient teaches more than a product does. It proves nothing.
#pragma once

#include <optional>

#include "subsolvers/cubic_model.hpp"
#include "subsolvers/lbfgs_pairs.hpp"

namespace proxcubic {

class SecantStep {
 public:
  // True for callbacks whose dense block would cost many passes.
  static bool suits(const Oracle::Traits& traits, const Penalty& penalty);

  // For a new minimisation. The pairs stay.
  void restart(Index most_steps);
  // False if the step is left to a true Hessian: once promises near `decisive` or fall below
  // `least`, after several rejections in a row, or for good once progress is slow.
  bool minimise(const CubicModel& model, double decisive, double least, Step& step);

  Index steps() const { return steps_; }

 private:
  bool learn(const CubicModel& model);
  void choose_face(const CubicModel& model);
  double move(const CubicModel& model, double fraction, Step& step) const;
  void watch_progress(double promised);

  std::optional<SecantMemory> memory_;
  Vector centre_, gradient_, step_, change_;
  std::vector<Index> face_;
  Vector pull_, direction_;  // on the face
  int rejections_ = 0;
  Index steps_ = 0, most_steps_ = 0;
  double gain_ = 0, earlier_gain_ = kInfinity;  // of this window of steps, and of the last
  double recent_ = 0;
  bool slow_ = false;
};

}  // namespace proxcubic
