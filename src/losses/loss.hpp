// A convex scalar loss of a linear predictor z and a target y.
#pragma once

#include <memory>
#include <optional>
#include <string_view>

#include "base/types.hpp"

namespace proxcubic {

// A loss and its first two derivatives in z, the slope and the curvature,
// for a few hundred rows at a time.
struct LossTerms {
  Span values;
  Span slopes;
  Span curvatures;
};

struct LossAt {
  double z, y, slope, curvature;
};

// Whether a loss is a negative log likelihood.
enum class Likelihood : std::uint8_t {
  kNone,
  kExact,
  kOfTrials,        // exact, where a weight counts the trials behind one observed target
  kWithDispersion,  // exact, once divided by an unknown dispersion
};

class Loss {
 public:
  virtual ~Loss() = default;

  // No curvature may be negative.
  virtual void evaluate(View z, View y, const LossTerms& out) const = 0;

  // Throws BadArgument at the first of these finite targets that is outside the domain.
  virtual void check_targets(View /*y*/) const {}
  // The infimum over z, from which the stopping test measures F.
  virtual double least(double /*y*/) const { return 0; }
  // False if the loss only tends to that infimum as z goes to infinity.
  virtual bool attains_least(double /*y*/) const { return true; }
  // The prediction at z: the inverse of the link function.
  virtual double mean(double z) const { return z; }
  // The supremum of the third derivative's size: zero for a quadratic, infinite if there is none.
  virtual double third_derivative_bound(double /*y*/) const { return kInfinity; }
  // True if the second derivative jumps.
  virtual bool piecewise() const { return false; }
  // Where such a loss is linear, a row has no curvature until a step has crossed its kink, so each
  // Newton step would stop at the next kink. This adds curvature for kinks within `reach` of z.
  virtual void anticipate_kinks(View /*z*/, View /*y*/, View /*weights*/, double /*reach*/,
                                Span /*curvatures*/) const {}

  virtual Likelihood likelihood() const { return Likelihood::kNone; }
  // True if the targets are the labels of two classes.
  virtual bool classifies() const { return false; }
  // True if evaluate() runs the user's code. It must then stay on the calling thread, and neither
  // its infimum nor its conjugate is known.
  virtual bool calls_back() const { return false; }

  // The slopes that the loss takes or tends to: the domain of its conjugate.
  virtual Interval slopes(double /*y*/) const { return {}; }

  // An upper bound on loss(z) + loss*(u) - u z for u = slope + change, which lies in slopes(). It
  // must be tight for a small change. This is a row's share of the duality gap.
  virtual double fenchel_gap(const LossAt& /*at*/, double /*change*/) const { return kInfinity; }
};

// The two losses that are not scalar; make_loss() gives null for them.
inline constexpr std::string_view kMultinomial = "multinomial";
inline constexpr std::string_view kCox = "cox";
// The one that takes several responses.
inline constexpr std::string_view kSquared = "squared";

// A built-in loss by name, with its default parameter unless one is given.
std::shared_ptr<const Loss> make_loss(std::string_view name, std::optional<double> parameter = {});

using LossCallback = std::int32_t (*)(void* user, Index count, const double* z, const double* y,
                                      double* values, double* slopes, double* curvatures);
std::shared_ptr<const Loss> custom_loss(LossCallback callback, void* user);

}  // namespace proxcubic
