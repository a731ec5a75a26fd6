// Minimises f + h when h has terms beyond its plain part, the penalty that the method is given.
#pragma once

#include "reductions/composite/multiplier_rounds.hpp"

namespace proxcubic {

class CompositeMethod final : public Method {
 public:
  // Borrows the oracle and the settings. Throws BadArgument if they cannot take such terms.
  CompositeMethod(Oracle& f, const Settings& settings, MappedTerms terms);

  // Multiplies the terms in later solves. The plain part is for the caller to scale.
  void set_scale(double scale) { problem_.terms().set_scale(scale); }

  // True if a solve without the terms is worth trying first: they are all linear constraints, none
  // was active in the last solve, and F is bounded below without them.
  bool may_be_inactive();
  double violation_at(View user_x);
  // At scale one, which they then keep.
  double terms_at(View x);

  Outcome minimise(View start, const Penalty& penalty, Monitor& monitor) override;
  // Adds the multipliers, and the message of an infeasible problem.
  void describe(Results& results);

 private:
  std::optional<Outcome> by_rounds(double most_passes);
  std::optional<Outcome> by_model_steps();

  Composite problem_;
  Feasibility feasibility_;
  std::optional<MultiplierRounds> rounds_;
  bool converged_ = false;  // in the last solve, whose multipliers are then a good start
};

}  // namespace proxcubic
