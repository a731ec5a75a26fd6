// Fit, for the points of a path. With many columns and an L1 or group part, a point is solved on
// those that the sequential strong rule keeps, and the gradient on all columns then checks the
// answer.
// With many rows and the squared loss, all points but the last are solved on a summary of the rows.
#pragma once

#include "fitting/screen.hpp"
#include "fitting/solve.hpp"
#include "problems/glm/column_subset.hpp"

namespace proxcubic {

class PathFit {
 public:
  using Clock = Monitor::Clock;

  // The option max_seconds counts from `started`.
  PathFit(SolverState& state, const Problem& problem, const Penalty* penalty, Index points,
          Clock::time_point started);

  // As Fit::minimise. After the first call, x is zero wherever the last answer was.
  Outcome minimise(double scale, Span x);
  // At the largest useful scale, a converged x may hold a trace of a coefficient. Drops all that h
  // can make zero, if that is as good to a tenth of the tolerance.
  void prefer_null_model(double scale, Span x);
  // Adds the duality gap to the results, where either of those has left it out.
  void certify(View x);

  // h at scale one, at the user's x.
  double penalty_value(View x);
  bool built_in() { return whole_.oracle().built_in(); }
  bool quadratic() { return whole_.oracle().traits().quadratic; }

 private:
  double seconds() const;
  Outcome run(Fit& fit, double made_at, double scale, Span x);
  void publish();
  void pass_on_progress(View x);

  std::optional<Outcome> minimise_summarised(double scale, Span x);

  // Each is false if screening has to end.
  bool check(View x);
  bool keep_columns(double threshold, Index at_least);
  std::optional<Outcome> minimise_screened(double scale, Span x);

  SolverState& outer_;
  SolverState inner_;
  const Problem& problem_;
  const Penalty* penalty_;
  Index points_left_;
  Clock::time_point started_;
  double whole_made_at_, part_made_at_ = 0, running_made_at_ = 0;
  std::size_t published_ = 0;  // rows of the running solve's trace
  Fit whole_;

  bool summarises_ = false;
  std::unique_ptr<Glm> summary_;
  std::optional<Screen> screen_;
  std::optional<ColumnSubset> subset_;
  std::optional<Fit> part_;
  Point checked_;
  bool uncertified_ = false;  // the results lack the whole problem's gap
  double last_scale_ = kNaN;
  Vector part_x_;
  Span x_;
  Results earlier_;  // of this point's rounds so far
};

}  // namespace proxcubic
