// The option warm_start: a fit of callbacks that outlives its solve, so that the next one finds the
// curvature, the factors and the work space. It keeps no pointer to the user's handles.
#pragma once

#include "fitting/fit.hpp"
#include "problems/callbacks/callbacks.hpp"

namespace proxcubic {

class WarmFit {
 public:
  // Null stands for no penalty. False unless f is a finite sum of callbacks in this process, and h
  // has a prox of its own.
  static bool suits(const Options& options, const Problem& problem, const Penalty* penalty);

  // Starts cold unless the last solve had the same kind of problem, and ended without an error.
  void minimise(SolverState& state, const CallbackProblem& problem,
                const std::shared_ptr<const Penalty>& penalty, Span x);

 private:
  Options options_;  // of the last solve
  CallbackProblem problem_;
  std::shared_ptr<const Penalty> penalty_;
  std::optional<Fit> fit_;
};

}  // namespace proxcubic
