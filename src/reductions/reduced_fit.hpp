// A fit, or the points of a path, by way of a smaller problem where one serves.
#pragma once

#include "reductions/composite/composite_method.hpp"
#include "reductions/reduction.hpp"
#include "reductions/used_columns.hpp"

namespace proxcubic {

class ReducedFit {
 public:
  // The option max_seconds counts from `started`.
  ReducedFit(SolverState& state, const Problem& problem, const Penalty* penalty, Index points = 1,
             Monitor::Clock::time_point started = Monitor::Clock::now());

  // As Fit::minimise. After the first call, x is zero wherever the last answer was.
  Outcome minimise(double scale, Span x);
  // At the largest useful scale, a converged x may hold a trace of a coefficient. Drops all that h
  // can make zero, if that is as good to a tenth of the tolerance.
  void prefer_null_model(Span x);
  // Adds the duality gap to the results, where either of those has left it out.
  void add_gap(View x);

  // This fit may lack the empty columns. With a sum of penalties, it has only the plain part.
  Fit& whole() { return whole_; }
  // All of h at scale one.
  double penalty_at(View x);

 private:
  // Between the user's x and that of whole(). The first gives x itself if they are the same.
  template <class Entries>
  Entries narrow(Entries x);
  void widen(Span x) const;
  Vector in_oracle_coordinates(View x);

  std::optional<Outcome> reduce(Span x);
  Outcome minimise_plain(Span x);
  Outcome minimise_composite(Span x);

  SolverState& state_;
  SplitPenalty split_;
  std::unique_ptr<UsedColumns> used_;
  Vector narrow_x_;
  Observers widening_;  // shows the user's x to the user's observers
  Fit whole_;
  std::optional<CompositeMethod> composite_;
  Index points_left_;
  std::size_t tried_ = 0;  // of the reductions
  std::unique_ptr<Reduction> reduction_;
  double scale_ = kNaN;
  bool lacks_gap_ = false;
};

}  // namespace proxcubic
