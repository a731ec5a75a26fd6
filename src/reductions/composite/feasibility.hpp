// Proofs that the constraints cannot be met, and that F has no minimiser within them.
#pragma once

#include "reductions/composite/composite.hpp"

namespace proxcubic {

// Each borrows the problem, and serves any number of solves, since no scale changes the answers.
class Feasibility {
 public:
  explicit Feasibility(Composite& problem) : problem_(problem) {}

  // Minimises the sum of the violations of the linear constraints, the first time that it is asked.
  // True if that gave a proof.
  bool is_infeasible();
  // True if these multipliers are a proof, once their small entries are left out.
  bool is_refuted_by(View y);
  // Names the rows of the proof, or is null if there is none.
  const std::shared_ptr<const std::string>& message() const { return message_; }

  // True if some point is feasible, and F falls without end from the current point along the
  // direction, which no constraint limits.
  bool is_unbounded_along(View direction);

 private:
  void minimise_violations();
  bool is_farkas_vector(Span y) const;
  void name_rows(View y);

  Composite& problem_;
  bool searched_ = false, found_point_ = false;
  std::shared_ptr<const std::string> message_;
};

}  // namespace proxcubic
