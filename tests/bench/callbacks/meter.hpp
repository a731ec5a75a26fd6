#pragma once

#include "problem.hpp"

// What one solver has spent. Mirrored in harness/catalogue.py. Seconds leave out the judge's.
struct Tally {
  int64_t calls = 0;
  int64_t products = 0;
  double callback_seconds = 0;
  int64_t calls_to_target = 0;  // 0 until F is at most the target
  double seconds_to_target = 0;
  double lowest = kInfinity;
};

// What is rounded to float32. The judge always sees f in float64.
enum class Rounding : int32_t { kNothing, kOutputs, kInputsToo };

// Stands between a problem and every solver: counts and times the calls, and judges each point.
//
// The counting rule: a product is one call. Values and gradients are one call for each point, for
// as long as the solver stays at that point.
class Meter {
 public:
  explicit Meter(Problem& problem);

  // Starts a new tally and its clock.
  void restart(double target);

  void set_rounding(Rounding rounding);

  double value(View x);
  void gradient(View x, Span out);
  void product(View x, View v, Span out);

  double seconds() const;
  const Tally& tally() const { return tally_; }
  // Where F was lowest.
  const Vector& best() const { return best_; }

 private:
  void move_to(View x);
  void count_and_judge();
  void round_from(Rounding least, Span entries) const;

  Problem& problem_;
  Rounding rounding_ = Rounding::kNothing;
  Vector asked_, x_, best_;  // x_ is the point asked for, after any rounding
  double value_ = 0;
  bool counted_ = false;  // whether x_ has been
  double target_ = 0;
  double origin_ = 0;  // of the clock; the judge's time moves it on
  Tally tally_;
};
