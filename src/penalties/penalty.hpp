// h: a convex function with a cheap prox.
#pragma once

#include <memory>

#include "base/types.hpp"

namespace proxcubic {

// What a penalty needs to know of the problem that it is applied to.
struct Binding {
  Index size = 0;    // h acts on the first `size` coordinates; the intercepts follow them
  double scale = 1;  // multiplies h, as along a path; constraints stay as they are
  View units = {};   // if not empty, h is taken at units * x; bounds stay on x itself
};

// For a gradient v of f: h + scale v.x is bounded below, and at x lies `gap` above its infimum.
// That is the Fenchel-Young gap h(x) + h*(-scale v) + scale v.x.
struct FenchelGap {
  double scale = 1;
  double gap = kInfinity;
};

// Directions along which h is constant. The gap is infinite unless the gradient is zero along them.
struct FlatDirections {
  std::vector<Index> coordinates;
  Vector joint;  // one more direction, which moves other coordinates together; or empty
};

// The inputs and the result of a call of prox().
struct ProxPoint {
  View v, weights, x;
  // Of a difference of proxes, relative to v. This crosses few kinks, and leaves nine digits.
  double relative_step = 1e-7;
};

class ElasticNet;
class GroupLasso;
class Penalty;
class PenaltySum;
struct Face;

// h is a sum over disjoint blocks of coordinates, each of which can be minimised on its own: an
// elastic net within bounds, plus a norm of each block.
class Blocks {
 public:
  virtual ~Blocks() = default;

  virtual const ElasticNet& net() const = 0;
  // Null if every block is one coordinate, and has no norm.
  virtual const GroupLasso* groups() const = 0;

  // Turns the gradient at x of a smooth function into the least subgradient of that plus h.
  void to_least_subgradient(View x, Span gradient) const;
};

// h on some sorted coordinates, with all others at zero, is a penalty of the same kind. A penalty
// has this form as the user described it, and may lose it in bind().
class Subsets {
 public:
  virtual ~Subsets() = default;

  virtual std::unique_ptr<Penalty> subset(Indices coordinates) const = 0;
  // True if zeroing all other coordinates never raises h, nor leaves its domain.
  virtual bool least_at_zero_outside(Indices /*coordinates*/) const { return true; }
  // True if h depends on the Euclidean length alone.
  virtual bool radial() const { return false; }
};

// h is piecewise linear and makes zeros, but is no sum over blocks.
class Polyhedral {
 public:
  virtual ~Polyhedral() = default;

  // Says how far each coordinate's gradient is beyond what lets it stay at zero. For any gradient
  // within the radii, a subset with x's support and all positive excesses has h's own Fenchel gap.
  virtual void find_excesses(View x, View gradient, View radii, Span excesses) const = 0;
  virtual void find_face(View x, Face& face) const = 0;
};

// h's conjugate is known, so there is a duality gap.
class Conjugate {
 public:
  virtual ~Conjugate() = default;

  // An upper bound for every v within `radii` of the gradient. Along flat directions the gradient
  // counts as zero, which the caller must ensure.
  virtual FenchelGap fenchel_gap(View x, View gradient, View radii) const = 0;
  // Leaves out any coordinate at a bound that blocks descent.
  virtual FlatDirections flat_directions(View x, View gradient) const = 0;
  // True if the gradient is zero along all of those.
  virtual bool is_level(View x, View gradient) const;
};

// h is a norm of all the coordinates that it acts on.
class Norm {
 public:
  virtual ~Norm() = default;

  // The least multiple of h for which zero is optimal, given f's gradient there.
  virtual double dual_norm(View gradient) const = 0;
};

// A handle keeps a penalty as the user described it. Each solve works on its own copy from bind(),
// which may therefore keep mutable work space. Vectors cover all of x, intercepts included.
class Penalty {
 public:
  // Each pointer is null if h has no such form.
  struct Forms {
    const Blocks* blocks = nullptr;
    const Conjugate* conjugate = nullptr;
    const Norm* norm = nullptr;
    const PenaltySum* sum = nullptr;
    const Subsets* subsets = nullptr;
    const Polyhedral* polyhedral = nullptr;
    bool is_callback = false;   // the prox is the user's, and may be inexact
    bool is_expensive = false;  // the prox may cost as much as a gradient
  };

  virtual ~Penalty() = default;

  // Throws BadArgument if the penalty's arrays do not fit the problem.
  virtual std::unique_ptr<Penalty> bind(const Binding& binding) const = 0;

  // For x in the domain: a constraint counts as zero.
  virtual double value(View x) const = 0;
  // h(to) - h(from), where possible without the rounding error of the two values.
  virtual double change(View from, View to) const { return value(to) - value(from); }

  // x = argmin h(x) + sum of weights_j (x_j - v_j)^2 / 2, for positive weights; x is not v.
  virtual void prox(View v, View weights, Span x) const = 0;
  // Writes (I - J) direction, for a generalised Jacobian J of the prox at its last call. The
  // default takes a difference of proxes.
  virtual void residual_jacobian(const ProxPoint& at, View direction, Span out) const;
  // Raises positive weights to equal values where prox() needs them equal.
  virtual void conform(Span /*weights*/) const {}

  // Moves x into the domain, and leaves it alone if it is there.
  virtual void project(Span /*x*/) const {}
  // Limits on coordinate j, outside which f is never evaluated.
  virtual Interval bounds(Index /*j*/) const { return {}; }
  // h minus the sum of ridge(j) x_j^2 / 2 is still convex.
  virtual double ridge(Index /*j*/) const { return 0; }

  virtual Forms forms() const = 0;
  const Blocks* blocks() const { return forms().blocks; }
  const Conjugate* conjugate() const { return forms().conjugate; }
  // h as a sum over single coordinates, or null if it is not one.
  const ElasticNet* separable() const;
  // True if h is a ridge term or nothing.
  bool smooth() const;

 private:
  mutable Vector perturbed_;
};

}  // namespace proxcubic
