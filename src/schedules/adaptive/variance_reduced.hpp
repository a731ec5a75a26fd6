// H_t in mini-batches. Each model gets one stage of Cubic-Prox-SVRG, so an iteration reads every
// term twice: for the gradient, and in one product.
#pragma once

#include "curvature/units.hpp"
#include "schedules/adaptive/curvature.hpp"
#include "schedules/adaptive/gains.hpp"
#include "subsolvers/svrg_stage.hpp"

namespace proxcubic {

class VarianceReduced final : public Curvature {
 public:
  static bool suits(const Oracle& oracle);

  VarianceReduced(ModelParts& parts, Random& random)
      : parts_(parts),
        oracle_(parts.oracle),
        hessian_(*oracle_.hessian_forms().mini_batches),
        random_(random) {}

  // For a new minimisation. The preconditioner carries over.
  void start(Index most_steps);
  // False from the time that stages fail, or dense blocks of the Hessian are the cheaper way.
  bool pays(const Point& point);
  void give_up() { given_up_ = true; }

  void move_to(const Point& point) override;
  Advice minimise(const Point& point) override;
  bool remove_damping(const Point& point) override;
  bool retreat(const Point& point) override;
  void learn(const Point& from, const Point& to, const LineSearch::Result& found) override;
  void estimate_error(StepReport& report) const override;
  std::string_view subsolver_name() const override { return "svrg"; }

 private:
  Index batch_count() const;
  bool renew_preconditioner();
  double margin(double total_step_size) const;
  double error_estimate() const;
  bool meets_tolerance() const;
  bool expects_to_stop() const;
  bool damped() const;

  ModelParts& parts_;
  Oracle& oracle_;
  MiniBatches& hessian_;
  Random& random_;
  Units units_;
  Nystrom preconditioner_;
  SvrgStage stage_{preconditioner_};
  Batches batches_;

  Index terms_ = 0;  // of the present sample
  Gains gains_;      // on that sample
  Index steps_left_ = 0;
  double over_ridge_ =
      kInfinity;  // the largest ratio of the preconditioner's diagonal to the ridge
  // The least curvature along a step: over the least that its stage solves for, and over the
  // metric.
  double least_solved_ = kInfinity, flattest_ = 1;
  double full_total_step_size_ = 0;  // of the last stage that read all terms
  double final_error_ = kInfinity;   // the estimate, if the last advice was to stop
  bool given_up_ = false;
};

}  // namespace proxcubic
