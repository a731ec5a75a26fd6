#include "meter.hpp"

#include <algorithm>
#include <chrono>
#include <cmath>

namespace {

// Reading a CPU clock can cost as much as a small problem's call, so this is the wall clock.
double now() {
  return std::chrono::duration<double>(std::chrono::steady_clock::now().time_since_epoch()).count();
}

// Adds the time that the work takes to a total.
void timed(double& total, const auto& work) {
  const double start = now();
  work();
  total += now() - start;
}

}  // namespace

Meter::Meter(Problem& problem) : problem_(problem), x_(problem.start), best_(problem.start) {
  restart(-kInfinity);
}

void Meter::restart(double target) {
  std::ranges::fill(x_, NAN);
  target_ = target;
  tally_ = {};
  origin_ = now();
}

double Meter::value(View x) {
  timed(tally_.callback_seconds, [&] { move_to(x); });
  count_and_judge();
  return value_;
}

void Meter::gradient(View x, Span out) {
  timed(tally_.callback_seconds, [&] {
    move_to(x);
    std::ranges::fill(out, value_ < kInfinity ? 0 : NAN);
    problem_.f->add_gradient(out);
  });
  count_and_judge();
}

void Meter::product(View x, View v, Span out) {
  timed(tally_.callback_seconds, [&] {
    move_to(x);
    std::ranges::fill(out, value_ < kInfinity ? 0 : NAN);
    problem_.f->add_product(v, out);
  });
  ++tally_.calls;
  ++tally_.products;
}

double Meter::seconds() const { return now() - origin_; }

void Meter::move_to(View x) {
  if (std::ranges::equal(x, x_)) return;
  std::ranges::copy(x, x_.begin());
  value_ = problem_.f->move_to(x);
  if (!std::isfinite(value_)) value_ = kInfinity;
  counted_ = false;
}

void Meter::count_and_judge() {
  if (std::exchange(counted_, true)) return;
  ++tally_.calls;
  const double spent = seconds();
  const double objective = value_ + problem_.h.value(x_);
  if (objective < tally_.lowest) {
    tally_.lowest = objective;
    best_ = x_;
  }
  if (objective <= target_ && tally_.calls_to_target == 0) {
    tally_.calls_to_target = tally_.calls;
    tally_.seconds_to_target = spent;
  }
  origin_ = now() - spent;
}
