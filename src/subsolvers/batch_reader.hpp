// What each batch of a stage tells of f's gradient, at a move v from the anchor.
#pragma once

#include "subsolvers/working_model.hpp"

namespace proxcubic {

class BatchReader {
 public:
  enum class Mode : std::uint8_t {
    // H_B v, as in Algorithm 3.
    kProducts,
    // The same until a check shows that the Hessian does not hold along v. From then on, the change
    // of the batch's gradient, which takes two reads. The anchor must be the model's centre.
    kCheckedProducts,
    // The batch's gradient itself, with no variance reduction. This needs no pass beforehand.
    kGradients
  };

  explicit BatchReader(WorkingModel& terms) : terms_(terms) {}

  void start(Mode mode, Index dimension);
  // Reads the stage's batch number k. True if it had to shorten the move, because f's curvature
  // rises steeply along it or f's domain ends. The first batch always gives a product.
  bool read(Index k, Indices batch, Span move);

  // The batch's gradient in the mode kGradients, and else its change along the move.
  View result() const { return result_; }
  // A direction, and how the batch's gradient changes along it. Both are empty if none was read.
  View direction() const { return direction_; }
  View response() const { return response_; }
  // The batch at which a check failed, or zero.
  Index first_wrong() const { return first_wrong_; }

 private:
  bool read_gradient(Indices batch, Span move, Span gradient);
  void subtract_gradient(Indices batch, View move, Span sum);
  bool check_product(Index k, Indices batch, Span move);
  bool read_own_gradient(Index k, Indices batch, Span move);

  WorkingModel& terms_;
  Mode mode_ = {};
  Index next_check_ = 0, first_wrong_ = 0;
  View direction_, response_;
  Vector result_, secant_, subtracted_, no_move_, last_move_, last_step_;
};

}  // namespace proxcubic
