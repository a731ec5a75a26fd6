// H_t as an L-BFGS matrix. For callbacks a Hessian product costs a call, as a gradient does, and
// gives less information. So L-BFGS steps are taken until the Hessian is the cheaper way to finish.
// Where a step with that matrix would cost many expensive proxes, steps with momentum come first.
#pragma once

#include <optional>

#include "curvature/lbfgs.hpp"
#include "schedules/adaptive/curvature.hpp"
#include "schedules/adaptive/gains.hpp"
#include "subsolvers/lbfgs_step.hpp"
#include "subsolvers/momentum_step.hpp"

namespace proxcubic {

class QuasiNewton final : public Curvature {
 public:
  static bool suits(const Oracle& oracle);

  QuasiNewton(ModelParts& parts, Random& random);

  // For a new minimisation. The pairs stay, unless the ridge in them has changed by much.
  void start(Index most_steps, bool keeps_block);
  // False once the steps still to come would cost more than dense blocks of the Hessian.
  bool pays(const Point& point);
  // Takes note of what a step gained, even if it was Newton's.
  void record(double gain, bool by_newton);
  void give_up() { given_up_ = true; }
  // From now on, only the Hessian itself may end a solve.
  void distrust_estimate() { distrusted_ = true; }

  void move_to(const Point& point) override;
  Advice minimise(const Point& point) override;
  bool remove_damping(const Point& /*point*/) override { return false; }
  bool retreat(const Point& point) override;
  void learn(const Point& from, const Point& to, const LineSearch::Result& found) override;
  bool may_extend() const override { return !momentum_; }
  void estimate_error(StepReport& report) const override;
  std::string_view subsolver_name() const override { return "secant"; }

 private:
  double first_curvature(const Point& point) const;
  bool prefers_momentum() const;
  void update_matrix(const Point& point);
  double flattest() const { return momentum_ ? momentum_->flattest() : lbfgs_->flattest(); }
  void add_pair(const Point& point);
  void mark_free(View x);
  void read_diagonal(const Point& point);
  double passes_for_block(const Point& point);
  double error_from_pairs() const;
  bool pairs_show_error_below(double allowed) const;
  double hidden_flatness(View x) const;
  double rise_inwards(const Point& point);
  double error_if_stationary(const Point& point);
  Advice advise(const Point& point);

  ModelParts& parts_;
  Oracle& oracle_;
  std::optional<MomentumStep> momentum_;  // until there is a matrix
  std::optional<Lbfgs> lbfgs_;
  LbfgsStep separable_step_;
  // For any other penalty: a subsolver that reads the matrix through products.
  std::unique_ptr<Subsolver> general_step_;
  std::unique_ptr<Oracle> with_matrix_;
  InexactHessian products_;

  Vector ridge_;  // as far as the pairs include it
  Vector centre_, gradient_, step_, change_, free_, diagonal_;
  Gains gains_;
  Index most_steps_ = 0, next_review_ = 0, next_diagonal_ = 0;
  Index steps_of_cold_solve_ = 0;  // zero unless later solves keep a block
  Index solves_with_block_ = 40;   // since the last was built; at first, those that are expected
  double cheap_block_ = 0;         // the passes up to which a block is built at once
  double error_from_gains_ = kInfinity;
  double predicted_ = 0;            // by the last model
  double final_error_ = kInfinity;  // the estimate, if the last advice was to stop
  std::optional<double> rise_inwards_;
  bool given_up_ = false;
  bool needed_newton_ = false;  // in this solve
  bool distrusted_ = false;
};

}  // namespace proxcubic
