// Chooses the scale of a penalty by cross-validation.
#pragma once

#include "statistics/cross_validation.hpp"

namespace proxcubic {

struct Search {
  std::string_view rule;  // "min" or "1se"
  View scales;            // descending; if there are none, `count` of them that span `ratio`
  Index count = 0;
  double ratio = 1;
  bool extends = false;    // the scales go on at their spacing until the least loss is passed
  bool fits_path = false;  // each point is fitted to all rows too
  std::vector<Fold> folds;
  Scorer scorer;
};

struct Candidate {
  double scale = 0;
  Vector losses;      // by fold
  Vector own_losses;  // the mean losses, if a scorer gave those
  std::vector<Outcome> outcomes;
  double mean = kNaN, standard_error = kNaN;  // NaN unless every fold that counts reached it
  // Of the fit to all rows.
  Vector x;
  double objective = kNaN;
  Outcome outcome = Outcome::kUnsolved;
};

struct Choice {
  std::vector<Candidate> points;  // strongest first
  Index best = -1, chosen = -1;   // of least mean, and by the rule; -1 if no points can be compared
  bool past_minimum = false;      // the losses show that no scale outside the path is better
  bool cut_short = false;         // a further scale did not converge, and was dropped
};

// Leaves in the solver the first outcome along the path that is not converged.
Choice choose_scale(SolverState& state, const Glm& glm, const Penalty& penalty, Search search);

}  // namespace proxcubic
