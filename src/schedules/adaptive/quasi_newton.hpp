// Gradients first. For callbacks a product costs a call, as a gradient does, and teaches less. So
// the model's Hessian is the L-BFGS matrix, until the true one would be the cheaper way to finish.
#pragma once

#include <optional>

#include "curvature/lbfgs.hpp"
#include "stopping/stopping.hpp"
#include "subsolvers/lbfgs_step.hpp"
#include "subsolvers/subsolver.hpp"

namespace proxcubic {

class QuasiNewton {
 public:
  static bool suits(const Oracle::Traits& traits);

  QuasiNewton(Oracle& oracle, InexactHessian& hessian) : oracle_(oracle), hessian_(hessian) {}

  // For a new minimisation. The pairs stay, unless the ridge in them has changed by much.
  void start(const Penalty& penalty, Index most_steps);

  // Learns from the move to a point that was evaluated on all terms. The first diagonal is flat,
  // with the given curvature or, if that is zero, one that makes the step as long as x.
  void learn(const Point& point, double curvature);
  View diagonal() const { return diagonal_; }

  // False once the steps still to come would cost more than a dense block.
  bool pays(const Point& point, double allowed);

  void minimise(const CubicModel& model, Step& step);

  // Takes note of what a step gained, whichever Hessian it had.
  void record(double gain);

  // What is to become of the last model's step.
  enum class Advice : std::uint8_t { kStep, kStop, kAskHessian };
  Advice advise(const Point& point, const Step& step, const Stopping& stopping);

  double decrement() const { return decrement_; }  // as estimated, if the advice was to stop

  // From now on, only the true Hessian may end a solve.
  void refute() { refuted_ = true; }

 private:
  void begin(const Point& point, double curvature);
  void mark_free(View x);
  void read_diagonal(const Point& point);
  double gain_of_last(Index steps, Index skipped = 0) const;
  double passes_for_block(const Point& point);
  bool check_is_cheap(const Point& point);
  bool is_within(double allowed, const Tolerance& tolerance);

  Oracle& oracle_;
  InexactHessian& hessian_;
  const Penalty* penalty_ = nullptr;
  std::optional<Lbfgs> lbfgs_;
  LbfgsStep on_face_;
  std::unique_ptr<Subsolver> for_any_penalty_;
  Vector ridge_;  // as far as the pairs include it
  Vector centre_, gradient_, step_, change_, free_, diagonal_;
  Vector gains_;  // of each step
  Index most_steps_ = 0, next_review_ = 0, next_diagonal_ = 0;
  double by_history_ = kInfinity;  // an estimate of the error
  double predicted_ = 0;           // by the last model
  double decrement_ = kInfinity;
  bool given_up_ = false;
  bool refuted_ = false;
};

}  // namespace proxcubic
