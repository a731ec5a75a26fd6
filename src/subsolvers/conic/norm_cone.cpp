#include "subsolvers/conic/norm_cone.hpp"

namespace proxcubic {
namespace {

// Applies the hyperbolic rotation that takes (1, 0) to (w_head, sign w). Returns the new head.
double rotate(double w_head, View w, double sign, double head, Span tail) {
  const double along = sign * NormCone::dot(w, tail);
  const double multiple = sign * (head + along / (1 + w_head));
  for (std::size_t k = 0; k < tail.size(); ++k) tail[k] += multiple * w[k];
  return w_head * head + along;
}

}  // namespace

// After the rotation that takes the point to (root, 0), the limit is where |tail| meets the head.
double NormCone::inverse_step(double head, View tail, double root, double d_head, View d_tail) {
  if (tail.size() == 1) {
    return std::max(-(d_head + d_tail[0]) / (head + tail[0]),
                    -(d_head - d_tail[0]) / (head - tail[0]));
  }
  const double rotated_head = (head * d_head - dot(tail, d_tail)) / root;
  const double multiple = (rotated_head + d_head) / (head + root);
  double square = 0;
  for (std::size_t k = 0; k < tail.size(); ++k) {
    const double entry = d_tail[k] - multiple * tail[k];
    square += entry * entry;
  }
  return (std::sqrt(square) - rotated_head) / root;
}

// e = s - target / z + W (l \ (W^-1 ds o W dz)), for the primal s, the dual z, and l = W z.
void NormCone::aim_at(double target, const Rows& rows) {
  const auto& [u, y, w, du, dy, e] = rows;
  const double primal_head = rotate(w_head_, w, -1, dt_, du);
  for (double& entry : dy) entry = -entry;
  const double dual_head = rotate(w_head_, w, 1, 0, dy);
  const double product_head = primal_head * dual_head + dot(du, dy);
  // dy becomes the tail of l over the root of its determinant, whose head is gamma.
  const double t = t_ / primal_, z = weight_ / dual_, spread = t + z + 2 * gamma_;
  const double of_u = (gamma_ + z) / (primal_ * spread), of_y = (gamma_ + t) / (dual_ * spread);
  for (std::size_t k = 0; k < u.size(); ++k) {
    e[k] = primal_head * dy[k] + dual_head * du[k];
    dy[k] = of_u * u[k] - of_y * y[k];
  }
  const double quotient_head = gamma_ * product_head - dot(dy, e);
  for (std::size_t k = 0; k < u.size(); ++k) e[k] = (e[k] - quotient_head * dy[k]) / gamma_;
  const double centring = target / (dual_ * dual_);
  e_head_ = t_ - centring * weight_ + rotate(w_head_, w, 1, quotient_head, e) / dual_;
  for (std::size_t k = 0; k < u.size(); ++k) e[k] = u[k] - centring * y[k] + e[k] / dual_;
}

}  // namespace proxcubic
