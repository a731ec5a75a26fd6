// One stage of Algorithm 3, Cubic-Prox-SVRG, in mini-batches and in a preconditioner's norm.
//
// The stage is anchored where the model's gradient is known without a product, so its estimate of
// that gradient at a move v from there needs only H_B v, for one batch B. It reads each term once.
#pragma once

#include "subsolvers/batch_reader.hpp"
#include "subsolvers/batches.hpp"
#include "subsolvers/preconditioned_prox.hpp"

namespace proxcubic {

class SvrgStage {
 public:
  // Lengths are in the preconditioner's norm.
  struct Result {
    // The stage nearly solves the model along directions whose curvature is above the
    // preconditioner's divided by this.
    double total_step_size = 0;
    double square_from_centre = 0, square_from_anchor = 0;
    Index first_wrong = 0;  // see BatchReader
  };

  // Lowers the model from the anchor. The step's curvature and decrease are estimates.
  Result minimise(const CubicModel& model, const Anchor& anchor, const Nystrom& preconditioner,
                  MiniBatches& terms, Batches& batches, BatchReader::Mode mode, Step& step);

 private:
  double smoothness_of_batch(const CubicModel& model, double damping);
  double take_step(const CubicModel& model, double weight, double damping);
  double average_iterates(const CubicModel& model, Batches& batches, BatchReader::Mode mode);
  void restore_zeros(const CubicModel& model);

  WorkingModel working_;
  Vector raised_;  // entries of the preconditioner's diagonal that batches have called for

  // The rest is on the working coordinates.
  Nystrom preconditioner_;
  PreconditionedProx prox_{preconditioner_};
  BatchReader reader_{working_};
  double step_size_ = 0;
  double longest_step_ = 0;  // that f's curvature is known to allow
  Vector x_, gradient_;  // the anchor and then the result, and the gradient of g.w + w.Hw/2 there
  Vector iterate_, move_, last_move_, estimate_, mean_move_, mean_product_;
};

}  // namespace proxcubic
