// Judging a step along its line, and following it further. Any point with a lower F than the
// model's minimiser keeps the paper's bounds.
#pragma once

#include "subsolvers/cubic_model.hpp"

namespace proxcubic {

class Line {
 public:
  explicit Line(Oracle& oracle) : oracle_(oracle) {}

  struct Trial {
    double decrease = -kInfinity;  // of F; minus infinity outside its domain
    double agreement = 1;          // f's curvature along the step, over the model's
    bool concave = false;
  };
  // Evaluates `to` at the step's x. Where values are missing, or could be mere noise, gradients
  // tell the decrease.
  Trial judge(const Point& from, const Step& step, const Penalty& penalty, double noise, Point& to);

  struct Extension {
    double decrease = 0;
    bool endless = false;
  };
  // Doubles the step to `to`, at most `doublings` times, while F keeps falling. A Newton step
  // covers only a fixed distance along an exponential tail, however long the tail is.
  Extension extend(const Point& from, const Step& step, const Penalty& penalty, double noise,
                   int doublings, Point& to);

  // True if F still does not rise very far beyond `to`, on the ray from `from`.
  bool runs_off(View from, const Point& to, const Penalty& penalty);

  // Evaluates `to` a little nearer to zero. Returns how much lower F certainly is there, if that is
  // more than `least`, and otherwise zero.
  double fall_inwards(const Point& from, const Penalty& penalty, double least, Point& to);

  // Evaluates `origin` at the feasible point nearest to zero.
  bool origin_is_no_worse(const Point& point, const Penalty& penalty, Point& origin);

 private:
  void step_beyond(const Point& from, const Point& to, const Penalty& penalty);

  Oracle& oracle_;
  Point spare_;
  double largest_checked_ = 0;  // of the decreases that a midpoint has confirmed
};

}  // namespace proxcubic
