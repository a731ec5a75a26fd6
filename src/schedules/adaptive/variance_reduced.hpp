// H_t in mini-batches. Each model gets one stage of Cubic-Prox-SVRG, so an iteration reads every
// term twice: for the gradient, and in one product. A cold start has only a sample's gradient, so
// its stage takes stochastic gradient steps.
#pragma once

#include "curvature/units.hpp"
#include "schedules/adaptive/curvature.hpp"
#include "schedules/adaptive/gains.hpp"
#include "subsolvers/stage_plan.hpp"
#include "subsolvers/svrg_stage.hpp"

namespace proxcubic {

class VarianceReduced final : public Curvature {
 public:
  static bool suits(const Oracle& oracle);

  VarianceReduced(ModelParts& parts, Random& random)
      : parts_(parts),
        oracle_(parts.oracle),
        hessian_(*oracle_.hessian_forms().mini_batches),
        random_(random),
        units_(oracle_.traits().pool->interrupt()) {}

  // For a new minimisation. The preconditioner carries over.
  void start(Index most_steps);
  // False from the time that stages fail, or dense blocks of the Hessian are the cheaper way.
  bool pays(const Point& point);
  void give_up();
  // After an L-BFGS step. If those gain too little, stages pay again.
  void compare(double gain);
  // True if the stages were so slow that L-BFGS is not worth a try.
  bool needs_blocks() const { return solve_.needs_blocks; }

  void move_to(const Point& point) override;
  Advice minimise(const Point& point) override;
  bool remove_damping(const Point& point) override;
  bool retreat(const Point& point) override;
  void learn(const Point& from, const Point& to, const LineSearch::Result& found) override;
  void estimate_error(StepReport& report) const override;
  std::string_view subsolver_name() const override { return "svrg"; }

 private:
  // What one minimisation has shown.
  struct Solve {
    Index steps_left = 0;
    bool started = false;
    bool has_units = false;
    bool doubts_hessian = true;  // until a step has gained what it predicted
    // The least curvature along a step: over the least that its stage solves for, and over the
    // metric.
    double least_solved = kInfinity, flattest = 1;
    bool last_was_cut = false;
    bool given_up = false, needs_blocks = false;
    // L-BFGS is on trial for so many more steps, and has yet to gain this much in them.
    Index steps_of_trial = 0;
    double gain_to_match = 0;
    bool has_tried_lbfgs = false;
  };

  Index terms() const { return oracle_.traits().samples; }
  void give_way_to_blocks();
  void try_lbfgs(View x);
  bool renew_preconditioner();
  double error_of_stage() const;
  bool meets_tolerance() const;
  bool expects_to_stop() const;
  bool damped() const;
  void run_stage(const Point& point, BatchReader::Mode mode);

  ModelParts& parts_;
  Oracle& oracle_;
  MiniBatches& hessian_;
  Random& random_;
  Units units_;
  Nystrom preconditioner_;
  RecentSteps recent_steps_;
  SvrgStage stage_;
  Batches batches_;

  Solve solve_;
  StagePlan plan_ = plan_stage(oracle_);
  Point whole_;  // the start, as if it had been evaluated on all terms
  Gains gains_;
  SvrgStage::Result last_;
  double full_total_step_size_ = 0;  // of the last stage that read all terms
  double over_ridge_ = kInfinity;    // the preconditioner's diagonal over the ridge, at most
  double error_ = kInfinity;         // as the last stage estimated it
  bool stops_ = false;               // the last advice was to stop
};

}  // namespace proxcubic
