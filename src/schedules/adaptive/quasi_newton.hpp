// H_t as an L-BFGS matrix. For callbacks a Hessian product costs a call, as a gradient does, and
// gives less information. So L-BFGS steps are taken until the Hessian is the cheaper way to finish.
#pragma once

#include <optional>

#include "curvature/lbfgs.hpp"
#include "schedules/adaptive/curvature.hpp"
#include "schedules/adaptive/gains.hpp"
#include "subsolvers/lbfgs_step.hpp"

namespace proxcubic {

class QuasiNewton final : public Curvature {
 public:
  static bool suits(const Oracle& oracle);

  QuasiNewton(ModelParts& parts, Random& random);

  // For a new minimisation. The pairs stay, unless the ridge in them has changed by much.
  void start(Index most_steps);
  // False once the steps still to come would cost more than dense blocks of the Hessian.
  bool pays(const Point& point);
  // Takes note of what a step gained, whichever curvature it had.
  void record(double gain);
  // From now on, only the Hessian itself may end a solve.
  void distrust_estimate() { distrusted_ = true; }

  void move_to(const Point& point) override;
  Advice minimise(const Point& point) override;
  bool remove_damping(const Point& /*point*/) override { return false; }
  bool retreat(const Point& /*point*/) override { return false; }
  // The next pair, which move_to() takes, corrects what this step got wrong.
  void learn(const Point& /*from*/, const Point& /*to*/,
             const LineSearch::Result& /*found*/) override {}
  void estimate_error(StepReport& report) const override;
  std::string_view subsolver_name() const override { return "secant"; }

 private:
  void make_first_matrix(const Point& point);
  void add_pair(const Point& point);
  void mark_free(View x);
  void read_diagonal(const Point& point);
  double passes_for_block(const Point& point);
  double error_from_pairs() const;
  bool pairs_show_error_below(double allowed) const;
  double hidden_flatness() const;
  Advice advise(const Point& point);

  ModelParts& parts_;
  Oracle& oracle_;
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
  double error_from_gains_ = kInfinity;
  double predicted_ = 0;            // by the last model
  double final_error_ = kInfinity;  // the estimate, if the last advice was to stop
  bool given_up_ = false;
  bool distrusted_ = false;
};

}  // namespace proxcubic
