// h: a convex function with a cheap prox.
#pragma once

#include <memory>

#include "linalg/types.hpp"

namespace proxcubic {

// What a penalty learns when it meets a problem.
struct Binding {
  Index size = 0;    // h acts on the first `size` coordinates; the intercepts follow them
  double scale = 1;  // multiplies h, as along a path; constraints stay as they are
  View units = {};   // if not empty, h is taken at units * x; bounds stay on x itself
};

struct Interval {
  double lower = -kInfinity;
  double upper = kInfinity;
};

// A handle keeps a penalty as the user described it. Each solve works on its own copy from bind(),
// which may therefore keep mutable work space. Vectors cover all of x, intercepts included.
class Penalty {
 public:
  virtual ~Penalty() = default;

  // Throws BadArgument if the penalty's arrays do not fit the problem.
  virtual std::unique_ptr<Penalty> bind(const Binding& binding) const = 0;

  // For x in the domain: a constraint counts as zero.
  virtual double value(View x) const = 0;
  // h(to) - h(from), where possible without the rounding error of the two values.
  virtual double change(View from, View to) const { return value(to) - value(from); }

  // x = argmin h(x) + sum of weights_j (x_j - v_j)^2 / 2, for positive weights; x is not v.
  virtual void prox(View v, View weights, Span x) const = 0;
  // Evens out positive weights as far as prox() needs.
  virtual void conform(Span /*weights*/) const {}

  // Moves x into the domain, and leaves it alone if it is there.
  virtual void project(Span /*x*/) const {}
  // Limits on coordinate j, outside which f is never evaluated.
  virtual Interval bounds(Index /*j*/) const { return {}; }
  // h less the sum of ridge(j) x_j^2 / 2 is still convex.
  virtual double ridge(Index /*j*/) const { return 0; }
};

}  // namespace proxcubic
