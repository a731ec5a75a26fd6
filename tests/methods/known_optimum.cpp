#include "known_optimum.hpp"

#include <numeric>

namespace theorems {
namespace {

constexpr double kInsideShare = 0.7;  // of the side, for the coordinates of x* inside the cube
constexpr double kTieShare = 0.01;    // of L_3

bool on_face(Index j) { return j % 3 != 1; }

double product_of(View a, View b) { return std::inner_product(a.begin(), a.end(), b.begin(), 0.0); }

Vector from_minimiser(const KnownOptimum& f, View x) {
  Vector u = f.minimiser();
  for (Index j = 0; j < f.dimension; ++j) u[j] = x[j] - u[j];
  return u;
}

// Q v, which is also Q's transpose times v.
Vector reflected(View v) {
  Vector axis(v.size());
  std::iota(axis.begin(), axis.end(), 1.0);
  const double factor = 2 * product_of(axis, v) / product_of(axis, axis);
  for (std::size_t j = 0; j < v.size(); ++j) axis[j] = v[j] - factor * axis[j];
  return axis;
}

// C v
Vector tied(const KnownOptimum& f, View v) {
  const Vector best = f.minimiser();
  const double strength = kTieShare * f.lipschitz * f.side() * f.side();
  Vector out(v.size());
  for (Index j = 1; j < f.dimension; ++j) {
    const double force = strength * (v[j] / best[j] - v[j - 1] / best[j - 1]);
    out[j] += force / best[j];
    out[j - 1] -= force / best[j - 1];
  }
  return out;
}

Vector outward_normal(const KnownOptimum& f) {
  Vector n(f.dimension);
  for (Index j = 0; j < f.dimension; ++j)
    n[j] = on_face(j) ? 2 + std::sin(static_cast<double>(j)) : 0;
  const double reach = product_of(n, f.minimiser());
  for (double& entry : n) entry /= reach;
  return n;
}

// The Hessian of the cubic part at x* + u, times v.
Vector bent(const KnownOptimum& f, View u, View v) {
  const Vector turned = reflected(u);
  Vector out = reflected(v);
  for (Index j = 0; j < f.dimension; ++j) out[j] *= f.cubic * std::abs(turned[j]);
  return reflected(out);
}

}  // namespace

Vector KnownOptimum::minimiser() const {
  Vector x(dimension);
  for (Index j = 0; j < dimension; ++j) x[j] = on_face(j) ? side() : kInsideShare * side();
  return x;
}

double KnownOptimum::error(View x) const {
  const Vector u = from_minimiser(*this, x);
  return product_of(u, bent(*this, u, u)) / 6 + product_of(u, tied(*this, u)) / 2 -
         pull * product_of(outward_normal(*this), u) + sigma * product_of(u, u) / 2;
}

Vector KnownOptimum::gradient(View x) const {
  const Vector u = from_minimiser(*this, x);
  const Vector best = minimiser();
  const Vector n = outward_normal(*this);
  const Vector ties = tied(*this, u);
  Vector out = bent(*this, u, u);
  for (Index j = 0; j < dimension; ++j)
    out[j] = out[j] / 2 + ties[j] - pull * n[j] - sigma * best[j];
  return out;
}

Vector KnownOptimum::hessian_times(View x, View v) const {
  const Vector ties = tied(*this, v);
  Vector out = bent(*this, from_minimiser(*this, x), v);
  for (Index j = 0; j < dimension; ++j) out[j] += ties[j];
  return out;
}

}  // namespace theorems
