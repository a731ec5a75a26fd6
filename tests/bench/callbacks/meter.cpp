#include "meter.hpp"

#include <algorithm>
#include <chrono>
#include <cmath>
#include <utility>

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

Meter::Meter(Problem& problem) : problem_(problem), asked_(problem.start), best_(problem.start) {
  restart(-kInfinity);
}

void Meter::restart(double target) {
  std::ranges::fill(asked_, NAN);
  target_ = target;
  tally_ = {};
  origin_ = now();
}

void Meter::set_rounding(Rounding rounding) {
  if (std::exchange(rounding_, rounding) != rounding) std::ranges::fill(asked_, NAN);
}

double Meter::value(View x) {
  timed(tally_.callback_seconds, [&] { move_to(x); });
  count_and_judge();
  double value = value_;
  round_from(Rounding::kOutputs, {&value, 1});
  return value;
}

void Meter::gradient(View x, Span out) {
  timed(tally_.callback_seconds, [&] {
    move_to(x);
    std::ranges::fill(out, value_ < kInfinity ? 0 : NAN);
    problem_.f->add_gradient(out);
    round_from(Rounding::kOutputs, out);
  });
  count_and_judge();
}

void Meter::product(View x, View v, Span out) {
  timed(tally_.callback_seconds, [&] {
    move_to(x);
    std::ranges::fill(out, value_ < kInfinity ? 0 : NAN);
    problem_.f->add_product(v, out);
    round_from(Rounding::kOutputs, out);
  });
  ++tally_.calls;
  ++tally_.products;
}

double Meter::seconds() const { return now() - origin_; }

void Meter::round_from(Rounding least, Span entries) const {
  if (rounding_ < least) return;
  for (double& entry : entries) entry = static_cast<float>(entry);
}

void Meter::move_to(View x) {
  if (std::ranges::equal(x, asked_)) return;
  std::ranges::copy(x, asked_.begin());
  x_ = asked_;
  round_from(Rounding::kInputsToo, x_);
  value_ = problem_.f->move_to(x_);
  if (!std::isfinite(value_)) value_ = kInfinity;
  counted_ = false;
}

void Meter::count_and_judge() {
  if (std::exchange(counted_, true)) return;
  ++tally_.calls;
  const double spent = seconds();
  const double objective = value_ + problem_.h.value(asked_);
  if (objective < tally_.lowest) {
    tally_.lowest = objective;
    best_ = asked_;
  }
  if (objective <= target_ && tally_.calls_to_target == 0) {
    tally_.calls_to_target = tally_.calls;
    tally_.seconds_to_target = spent;
  }
  origin_ = now() - spent;
}
