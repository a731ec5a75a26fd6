// The method of multipliers around Algorithm 1 or 2, for any f and any terms. Each round minimises
// the augmented Lagrangian, with the curvature that the rounds before it have learnt.
#pragma once

#include "methods/method.hpp"
#include "problems/augmented_oracle.hpp"
#include "reductions/composite/feasibility.hpp"

namespace proxcubic {

class MultiplierRounds {
 public:
  // Borrows both, and serves any number of solves.
  MultiplierRounds(Composite& problem, Feasibility& feasibility);

  // From the problem's current point and multipliers. Nothing, once it has used up its passes.
  std::optional<Outcome> minimise(double most_passes);

 private:
  struct Errors {
    double allowed = 0;
    double of_terms = 0;
    double distance = 0;  // the larger of that and the violation, each over its tolerance
  };
  struct State {
    double pause_at_error = 0;
    bool verifies = false;  // the next inner solve runs to its own end
    double least_distance = kInfinity;
    double last_answer = kNaN;  // F where such a solve last converged
    int idle_rounds = 0, relaxations = 0;
  };

  Outcome minimise_lagrangian(double pause_at_error, double tolerance, double most_work);
  void raise_weights(const Envelope& envelope);
  bool limit_weights(double multiple);
  void reset_weights();
  Errors measure(const Envelope& envelope) const;
  std::optional<Outcome> judge(Outcome inner, const Errors& errors);
  std::optional<Outcome> advance(const Envelope& envelope, const Errors& errors, double scale);

  Composite& problem_;
  Feasibility& feasibility_;
  Settings settings_;  // of the inner solves
  AugmentedOracle::Parameters parameters_;
  State state_;
  Vector last_distances_;
  AugmentedOracle oracle_;
  std::unique_ptr<Method> method_;
};

}  // namespace proxcubic
