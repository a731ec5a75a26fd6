// For a separable h and exact gradients: the model with the L-BFGS matrix for H_t, minimised along
// its Newton direction on the face of free coordinates. Such a step costs no product, and on all
// but ill-conditioned problems a gradient teaches more than a product does. It proves nothing.
#pragma once

#include <optional>

#include "subsolvers/cubic_model.hpp"
#include "subsolvers/lbfgs_pairs.hpp"

namespace proxcubic {

class LbfgsStep {
 public:
  // True for callbacks whose dense block would cost many passes.
  static bool suits(const Oracle::Traits& traits, const Penalty& penalty);

  // For a new minimisation. The pairs stay.
  void restart(Index most_steps);
  // False if the step is left to a true Hessian: once predicted decreases near `allowed` or F's
  // noise, or for good once progress is slow.
  bool minimise(const CubicModel& model, double allowed, double noise, Step& step);

  // The next pair finds a step's scale anyway, unless F goes on falling by a large share.
  bool on_long_tail(double relative_decrease) const;

 private:
  void learn(const CubicModel& model);
  void choose_face(const CubicModel& model);
  double move(const CubicModel& model, double fraction, Step& step) const;
  void watch_progress(double predicted);

  std::optional<LbfgsPairs> memory_;
  Vector centre_, gradient_, step_, change_;
  std::vector<Index> face_;
  Vector rhs_, direction_;  // on the face
  Index steps_ = 0, most_steps_ = 0;
  double gain_ = 0, earlier_gain_ = kInfinity;  // of this window of steps, and of the last
  double recent_ = 0;
  bool slow_ = false;
};

}  // namespace proxcubic
