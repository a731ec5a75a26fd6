// A method's link to the user: it takes each iterate, reports it, and watches the limits.
#pragma once

#include <chrono>
#include <functional>
#include <optional>

#include "penalties/penalty.hpp"
#include "problems/oracle.hpp"
#include "schedules/figures.hpp"
#include "schedules/settings.hpp"

namespace proxcubic {

// Each may be empty, and each may throw StopRequested.
struct Observers {
  std::function<void(View x)> progress = {};
  std::function<void(const std::string& line)> log = {};
  std::function<void()> interrupt = {};
};

// What a method knows of an iteration beyond its point.
struct Iteration {
  double residual = kInfinity;
  double eta = 0;
  double step_length = 0;
  Index inner_iterations = 0;
  std::string_view subsolver = {};  // a literal; empty if none ran
  bool counts = true;               // against max_iterations
};

// What has closed a duality gap: `scale` times a dual point.
struct Proof {
  const Point& point;
  const DualPoint& dual;
  double scale, gap;
};

// A solve on a smaller problem that stands in for the user's. Its gaps say nothing of that one.
struct Part {
  std::function<View()> widen = {};  // brings the user's x up to date, and returns it
  std::function<void(const Proof&)> on_proof = {};
  double rough_error = 0;         // a relative error at which the solve ends, as at a sample limit
  double most_inner = kInfinity;  // as does a count of inner iterations above this
  Index hidden = 0;               // nonzeros that the user's x has besides
};

// Ends the results with their outcome, and logs it.
void announce(const Observers& observers, Outcome outcome, Results& results);

class Monitor {
 public:
  using Clock = std::chrono::steady_clock;

  // `x` is the user's array. It holds the best iterate from the first keep() on. The results go
  // on from where they are.
  Monitor(const Settings& settings, const Observers& observers, Oracle& oracle,
          const Penalty& penalty, Index penalised, Span x, Results& results,
          Clock::time_point started, Part part = {});

  // Takes an evaluated point as the best so far.
  void keep(const Point& point);
  // Ends an iteration with that point, and tells the user. If the iteration led to a worse point,
  // the trace and the observers get that one.
  void record(const Iteration& iteration, const Point* worse = nullptr);
  // The limit reached, if any. The next iteration is to draw at least `samples`.
  std::optional<Outcome> limit(Index samples = 0) const;
  Index samples_left() const;

  // The same on every rank. Throws StopRequested if the user has asked to stop.
  bool out_of_time() const;
  // For inner loops. Throws StopRequested at the time limit too, and then timed_out() says so.
  void poll();
  bool timed_out() const { return timed_out_; }

  void prove(const Proof& proof) const;
  // Brings the results and the user's x up to date.
  void finish();

  // An online method counts its samples, and any method may correct the objective.
  Figures& figures() { return results_.figures; }

 private:
  double seconds() const;
  void describe(const Point& point);
  void count();
  void publish(View x);

  const Settings& settings_;
  const Observers& observers_;
  Oracle& oracle_;
  const Penalty& penalty_;
  Index penalised_;
  Span x_;
  Results& results_;
  Clock::time_point started_;
  Part part_;
  Counts counts_before_;
  Index counted_;  // of the iterations
  bool timed_out_ = false;
};

}  // namespace proxcubic
