// H_t from the oracle's Hessian: when it is drawn anew, and how accurately its model is solved.
#pragma once

#include "curvature/hessian_schedule.hpp"
#include "schedules/adaptive/curvature.hpp"
#include "schedules/settings.hpp"

namespace proxcubic {

// A subsolver that needs this many iterations is worth a better metric, and no spare digits.
inline constexpr Index kManyIterations = 100;

// A search that ends outside these multiples of the step shows that the model was far off.
inline constexpr Interval kUsualMultiple{0.5, 6};

class Newton final : public Curvature {
 public:
  Newton(const Settings& settings, ModelParts& parts, Random& random)
      : settings_(settings), parts_(parts), random_(random), schedule_(parts.hessian) {}

  // For a new minimisation. The Hessian carries over.
  void start();
  // True under the option warm_start, if the whole Hessian fits in a dense block.
  bool keeps_block() const;
  // At every new iterate, whichever curvature will serve there: keeps or drops the Hessian's block.
  void advance(const Point& point);
  // Likewise after every step: follows the error, from which the accuracies are set.
  void track_error(const LineSearch::Result& found);

  void move_to(const Point& point) override;
  Advice minimise(const Point& point) override;
  bool remove_damping(const Point& point) override;
  bool retreat(const Point& point) override;
  void learn(const Point& from, const Point& to, const LineSearch::Result& found) override;
  void estimate_error(StepReport& report) const override;
  std::string_view subsolver_name() const override { return subsolver_->name(); }

  // Ask for a better Hessian, or for a new one, at the next iterate.
  void refine();
  void expire();

  Subsolver& subsolver() { return *subsolver_; }
  double error() const { return error_; }

 private:
  double trusted_curvature() const;
  bool damped() const;
  bool has_found_enough(double decrease) const;

  const Settings& settings_;
  ModelParts& parts_;
  Random& random_;
  HessianSchedule schedule_;
  std::unique_ptr<Subsolver> subsolver_;
  double residual_ = 0;        // the length of a prox-gradient step in the metric
  double reach_ = 0;           // that plus the length of x, in the same norm
  double error_ = 1;           // relative, as the last model estimated it
  double flattest_ = 1;        // the least curvature along a step, relative to the metric
  bool smooth_ = false;        // the penalty that the subsolver was made for
  bool same_hessian_ = false;  // as in the subsolver's last call
  bool ill_conditioned_ = false;
  std::vector<Index> all_;
  Vector move_, gradient_change_;
};

}  // namespace proxcubic
