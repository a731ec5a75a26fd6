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

// What has closed a duality gap at a point: `scale` times a dual point. Both belong to the method,
// and are valid until it is called again.
struct Certificate {
  const Point* point;
  const DualPoint* dual;
  double scale, gap;
};

// What the caller of an inner solve may ask for.
struct InnerRequest {
  // The solve pauses once its relative error is below the first of these, or its count of inner
  // iterations is above the second.
  double pause_at_error = 0;
  double pause_after_inner = kInfinity;
  double pause_after_work = kInfinity;  // see Monitor::work
  double pause_after_iterations = kInfinity;

  // Set for a smaller problem that stands in for the user's, whose gaps the user is not told.
  // It brings the user's x up to date, and returns it.
  std::function<View()> expand = {};
  Index other_nonzeros = 0;  // that the user's x has besides

  // Set for a Lagrangian, whose gaps the user is not told either. It turns the figures into F's.
  std::function<void(const Point&, Figures&)> amend = {};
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
          Clock::time_point started, InnerRequest request = {});

  // For a method that makes inner solves itself.
  void set_request(InnerRequest request);
  View best() const { return x_; }

  // Takes an evaluated point as the best so far.
  void keep(const Point& point);
  // Ends an iteration with that point, and tells the user. If the iteration led to a worse point,
  // the trace and the observers get that one.
  void record(const Iteration& iteration, const Point* worse = nullptr);
  // The limit reached, if any, or kUnsolved for a pause. The next iteration is to draw at least
  // `samples`.
  std::optional<Outcome> limit(Index samples = 0) const;
  Index samples_left() const;
  // The gradients and products so far, in passes over all of f's terms.
  double work() const;

  // The same on every rank. Throws StopRequested if the user has asked to stop.
  bool out_of_time() const;
  // For inner loops. Throws StopRequested at the time limit too, and then timed_out() says so.
  void poll();
  bool timed_out() const { return timed_out_; }

  void keep_certificate(const Certificate& certificate) { certificate_ = certificate; }
  const std::optional<Certificate>& certificate() const { return certificate_; }

  // Replaces the usual message, if the solve ends with this outcome.
  void explain(Outcome outcome, std::string message);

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
  InnerRequest request_;
  std::optional<Certificate> certificate_;
  Counts counts_before_;
  Index counted_;  // of the iterations
  bool timed_out_ = false;
};

}  // namespace proxcubic
