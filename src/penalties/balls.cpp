// The constraints |x|_1 <= radius and |x|_2 <= radius.
#include <algorithm>
#include <cmath>

#include "base/error.hpp"
#include "penalties/catalogue.hpp"
#include "penalties/embedding.hpp"
#include "penalties/face.hpp"
#include "penalties/root.hpp"
#include "penalties/simplex.hpp"

namespace proxcubic {
namespace {

class Ball : public Penalty, public Conjugate, public Subsets {
 public:
  explicit Ball(double radius) : radius_(radius) { require_non_negative("radius", radius); }

  double value(View /*x*/) const final { return 0; }

  void prox(View v, View weights, Span x) const final {
    if (norm(v) <= radius_) {
      std::ranges::copy(v, x.begin());
      return;
    }
    move_to_surface(v, weights, x);
    // Shrinks x until rounding no longer leaves it outside. The last factor is zero.
    for (int bits = std::numeric_limits<double>::digits - 1; bits >= 0; --bits) {
      const double length = norm(x);
      if (length <= radius_ || std::isnan(length)) return;
      const double shrink = radius_ / length * (1 - std::ldexp(1.0, -bits));
      for (double& entry : x) entry *= shrink;
    }
  }

  void residual_jacobian(const ProxPoint& at, View direction, Span out) const final {
    if (norm(at.v) > radius_) return jacobian_on_surface(at, direction, out);
    std::ranges::fill(out, 0.0);
  }

  void project(Span x) const final {
    if (norm(x) > radius_) prox(Vector(x.begin(), x.end()), Vector(x.size(), 1.0), x);
  }

  FlatDirections flat_directions(View /*x*/, View /*gradient*/) const final { return {}; }

  // The conjugate is the radius times the dual norm.
  FenchelGap fenchel_gap(View x, View gradient, View radii) const final {
    Vector magnitudes(x.size());
    double linear = 0;
    for (std::size_t j = 0; j < x.size(); ++j) {
      magnitudes[j] = std::abs(gradient[j]) + radii[j];
      linear += gradient[j] * x[j] + radii[j] * std::abs(x[j]);
    }
    return {1, linear + radius_ * dual_norm(magnitudes)};
  }

 protected:
  double radius() const { return radius_; }

 private:
  virtual double norm(View x) const = 0;
  virtual double dual_norm(View magnitudes) const = 0;
  // prox() and residual_jacobian(), for v outside the ball.
  virtual void move_to_surface(View v, View weights, Span x) const = 0;
  virtual void jacobian_on_surface(const ProxPoint& at, View direction, Span out) const = 0;

  double radius_;
};

class L1Ball final : public Ball, private Polyhedral {
 public:
  L1Ball(double radius, Index size) : Ball(radius), projector_(size) {}

  std::unique_ptr<Penalty> bind(const Binding& binding) const override {
    return embed(std::make_unique<L1Ball>(radius(), binding.size), binding);
  }

  Forms forms() const override { return {.conjugate = this, .subsets = this, .polyhedral = this}; }
  std::unique_ptr<Penalty> subset(Indices /*coordinates*/) const override {
    return make_l1_ball(radius());
  }

 private:
  void find_excesses(View x, View gradient, View radii, Span excesses) const override {
    double on_support = 0;
    for (std::size_t j = 0; j < x.size(); ++j) {
      excesses[j] = std::abs(gradient[j]) + radii[j];
      if (x[j] != 0) on_support = std::max(on_support, excesses[j]);
    }
    for (double& excess : excesses) excess -= on_support;
  }

  void find_face(View x, Face& face) const override { face.assign_fixed_sum(x); }

  double norm(View x) const override {
    double sum = 0;
    for (const double entry : x) sum += std::abs(entry);
    return sum;
  }

  double dual_norm(View magnitudes) const override {
    return magnitudes.empty() ? 0 : std::ranges::max(magnitudes);
  }

  void move_to_surface(View v, View weights, Span x) const override {
    std::ranges::transform(v, x.begin(), [](double entry) { return std::abs(entry); });
    projector_.project(radius(), weights, x);
    for (Index j = 0; j < std::ssize(x); ++j) {
      // A zero stays zero even where rounding makes the threshold slightly negative.
      x[j] = x[j] == 0 || v[j] == 0 ? 0 : std::copysign(x[j], v[j]);
    }
  }

  void jacobian_on_surface(const ProxPoint& at, View direction, Span out) const override {
    simplex_residual_jacobian(at, direction, out);
  }

  mutable SimplexProjector projector_;
};

class L2Ball final : public Ball {
 public:
  using Ball::Ball;

  std::unique_ptr<Penalty> bind(const Binding& binding) const override {
    return embed(std::make_unique<L2Ball>(radius()), binding);
  }

  Forms forms() const override { return {.conjugate = this, .subsets = this}; }
  std::unique_ptr<Penalty> subset(Indices /*coordinates*/) const override {
    return make_l2_ball(radius());
  }
  bool radial() const override { return true; }

 private:
  // Scaling by a power of two prevents overflow and underflow, and adds no rounding error.
  double norm(View x) const override {
    double largest = std::numeric_limits<double>::min();
    for (const double entry : x) largest = std::max(largest, std::abs(entry));
    const double scale = std::ldexp(1.0, -std::ilogb(largest));
    double sum = 0;
    for (const double entry : x) sum += (scale * entry) * (scale * entry);
    return std::sqrt(sum) / scale;
  }

  double dual_norm(View magnitudes) const override { return norm(magnitudes); }

  // x_j = weight_j v_j / (weight_j + multiplier), with the multiplier that gives the radius.
  void move_to_surface(View v, View weights, Span x) const override {
    if (radius() == 0) {
      std::ranges::fill(x, 0.0);
      return;
    }
    const auto shrunk = [&](Index j, double multiplier) {
      return v[j] * (weights[j] / (weights[j] + multiplier));
    };
    multiplier_ = solve_unit_norm(0, kInfinity, [&](double multiplier) {
      double squares = 0;
      double decay = 0;
      for (Index j = 0; j < std::ssize(x); ++j) {
        const double entry = shrunk(j, multiplier) / radius();
        squares += entry * entry;
        decay += entry * entry / (weights[j] + multiplier);
      }
      return DecreasingNorm{std::sqrt(squares), -decay / squares};
    });
    for (Index j = 0; j < std::ssize(x); ++j) x[j] = shrunk(j, multiplier_);
  }

  // Differentiates the formula above, with the multiplier changing so that x stays on the sphere.
  void jacobian_on_surface(const ProxPoint& at, View direction, Span out) const override {
    std::ranges::copy(direction, out.begin());
    if (radius() == 0) return;
    double numerator = 0, denominator = 0;
    for (std::size_t j = 0; j < out.size(); ++j) {
      const double normal = at.x[j] / radius(), inverse = 1 / (at.weights[j] + multiplier_);
      numerator += normal * inverse * at.weights[j] * direction[j];
      denominator += normal * inverse * normal;
    }
    for (std::size_t j = 0; j < out.size(); ++j) {
      out[j] = (multiplier_ * direction[j] + at.x[j] / radius() * numerator / denominator) /
               (at.weights[j] + multiplier_);
    }
  }

  mutable double multiplier_ = 0;  // of the last prox
};

}  // namespace

std::unique_ptr<Penalty> make_l1_ball(double radius) { return std::make_unique<L1Ball>(radius, 0); }
std::unique_ptr<Penalty> make_l2_ball(double radius) { return std::make_unique<L2Ball>(radius); }

}  // namespace proxcubic
