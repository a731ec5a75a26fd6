// A closed form's value and derivatives at a point, without its constant: in double for the
// callbacks, and in long double for the judge.
#pragma once

#include <algorithm>
#include <cmath>
#include <span>

#include "closed_form.hpp"

namespace support {

template <class T>
class Expansion {
 public:
  Expansion(const ClosedForm& p, std::span<const T> x)
      : gradient(p.dimension), p_(p), curvatures_(p.dimension) {
    std::vector<T> r(p.dimension);
    for (Index j = 0; j < p.dimension; ++j) {
      r[j] = (x[j] - p.centre[j]) / p.units[j];
      add_term(j, r[j]);
    }
    add_value(add_coupling(r, gradient));
    add_value(p.level);
    for (Index j = 0; j < p.dimension; ++j) gradient[j] *= static_cast<T>(p.size) / p.units[j];
  }

  std::vector<T> hessian_times(std::span<const T> v) const {
    std::vector<T> r(p_.dimension), out(p_.dimension);
    for (Index j = 0; j < p_.dimension; ++j) {
      r[j] = v[j] / p_.units[j];
      out[j] = curvatures_[j] * r[j];
    }
    add_coupling(r, out);
    for (Index j = 0; j < p_.dimension; ++j) out[j] *= static_cast<T>(p_.size) / p_.units[j];
    return out;
  }

  T hessian_diagonal(Index j) const {
    T total = curvatures_[j];
    for (const Vector& v : p_.stiff) total += v[j] * v[j];
    if (j < std::ssize(p_.links)) total += p_.links[j];
    if (j > 0 && !p_.links.empty()) total += p_.links[j - 1];
    return total * p_.size / p_.units[j] / p_.units[j];
  }

  T value = 0;
  T magnitude = 0;  // the sum of the terms' absolute values
  std::vector<T> gradient;
  bool in_domain = true;

 private:
  // A power below two has no curvature at its centre, so it reports that of a point this near.
  static constexpr T kLeastDistance = 1e-16;

  void add_value(T term) {
    value += p_.size * term;
    magnitude += p_.size * std::abs(term);
  }

  void add_term(Index j, T r) {
    const auto set = [&](T term, T slope, T curvature) {
      add_value(p_.weights[j] * term);
      gradient[j] = p_.weights[j] * slope;
      curvatures_[j] = p_.weights[j] * curvature;
    };
    const T cost = p_.costs[j];
    if (p_.shape == Shape::kEntropy) {
      in_domain &= r >= 0;
      const T log = std::log(r);
      set(r > 0 ? r * (log + cost) : 0, log + 1 + cost, 1 / r);
    } else if (p_.shape == Shape::kBarrier) {
      in_domain &= r > 0;
      set(cost * r - std::log(r), cost - 1 / r, 1 / r / r);
    } else if (p_.shape == Shape::kPower) {
      const T q = p_.power;
      const T rise = std::pow(std::abs(r), q - 1);
      const T distance = q < 2 ? std::max(std::abs(r), kLeastDistance) : std::abs(r);
      set(rise * std::abs(r), std::copysign(q * rise, r), q * (q - 1) * std::pow(distance, q - 2));
    } else {
      set(r * r / 2, r, 1);
      add_value(cost * r);
      gradient[j] += cost;
    }
  }

  // Adds Q r to `sum` and returns r.Qr / 2, for the quadratic form that ties the coordinates.
  T add_coupling(const std::vector<T>& r, std::vector<T>& sum) const {
    T total = 0;
    for (const Vector& v : p_.stiff) {
      T along = 0;
      for (Index j = 0; j < p_.dimension; ++j) along += v[j] * r[j];
      for (Index j = 0; j < p_.dimension; ++j) sum[j] += along * v[j];
      total += along * along / 2;
    }
    for (std::size_t j = 0; j < p_.links.size(); ++j) {
      const T force = p_.links[j] * (r[j] - r[j + 1]);
      sum[j] += force;
      sum[j + 1] -= force;
      total += force * (r[j] - r[j + 1]) / 2;
    }
    return total;
  }

  const ClosedForm& p_;
  std::vector<T> curvatures_;
};

}  // namespace support
