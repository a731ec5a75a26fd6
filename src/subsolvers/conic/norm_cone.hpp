// One norm weight |u| in an interior-point method. The primal point (t, u) and the dual point
// (weight, -y) lie in the second-order cone, and are scaled as by Nesterov and Todd; the formulas
// are in Vandenberghe, "The CVXOPT linear and quadratic cone program solvers" (2010).
//
// The linearised complementarity condition is du = R dy - e, with R = eta^2 (I + 2 w w').
#pragma once

#include <cmath>

#include "base/types.hpp"

namespace proxcubic {

class NormCone {
 public:
  // The cone's stretches of the solver's vectors.
  struct Rows {
    Span u, y, w, du, dy, e;
  };

  NormCone(double weight, double t) : weight_(weight), t_(t) {}

  double complementarity(const Rows& rows) const { return weight_ * t_ - dot(rows.u, rows.y); }
  double complementarity_after(const Rows& rows, double step) const {
    double total = weight_ * (t_ + step * dt_);
    for (std::size_t k = 0; k < rows.u.size(); ++k)
      total -= (rows.u[k] + step * rows.du[k]) * (rows.y[k] + step * rows.dy[k]);
    return total;
  }

  // Writes w and returns eta^2, which is not finite if rounding has left the cone.
  double scale(const Rows& rows) {
    primal_ = root_of_determinant(t_, rows.u);
    dual_ = root_of_determinant(weight_, rows.y);
    const double cosine = std::max(1.0, complementarity(rows) / (primal_ * dual_));
    gamma_ = std::sqrt((1 + cosine) / 2);
    const double of_u = 1 / (2 * gamma_ * primal_), of_y = 1 / (2 * gamma_ * dual_);
    for (std::size_t k = 0; k < rows.u.size(); ++k) rows.w[k] = of_u * rows.u[k] + of_y * rows.y[k];
    w_head_ = of_u * t_ + of_y * weight_;
    return primal_ / dual_;
  }

  // Writes e for a step towards complementarity zero.
  void aim_at_zero(const Rows& rows) {
    e_head_ = t_;
    std::ranges::copy(rows.u, rows.e.begin());
  }
  // The same for a target, less the second-order term of the step at hand, which it overwrites.
  void aim_at(double target, const Rows& rows);

  // Completes the step from dy, and returns the inverse of the longest one within the cones.
  double complete_step(const Rows& rows) {
    const double square = primal_ / dual_, along = 2 * dot(rows.w, rows.dy);
    dt_ = square * along * w_head_ - e_head_;
    for (std::size_t k = 0; k < rows.u.size(); ++k)
      rows.du[k] = square * (rows.dy[k] + along * rows.w[k]) - rows.e[k];
    return std::max(inverse_step(t_, rows.u, primal_, dt_, rows.du),
                    inverse_step(weight_, rows.y, dual_, 0, rows.dy));
  }
  void move(double step) { t_ += step * dt_; }

  static double dot(View a, View b) {
    double total = 0;
    for (std::size_t k = 0; k < a.size(); ++k) total += a[k] * b[k];
    return total;
  }
  static double length(View a) { return a.size() == 1 ? std::abs(a[0]) : std::sqrt(dot(a, a)); }

 private:
  static double root_of_determinant(double head, View tail) {
    const double norm = length(tail);
    return std::sqrt((head - norm) * (head + norm));
  }
  static double inverse_step(double head, View tail, double root, double d_head, View d_tail);

  double weight_, t_, dt_ = 0;
  double primal_ = 0, dual_ = 0;  // the roots of the two points' determinants
  double gamma_ = 0, w_head_ = 0, e_head_ = 0;
};

}  // namespace proxcubic
