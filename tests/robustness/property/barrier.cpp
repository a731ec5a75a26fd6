#include "barrier.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "cone_program.hpp"

namespace support {
namespace {

// A triangular R, for which R'R is the sum of the outer products of the rows added. The last
// variables are eliminated first, since they occur in few rows.
class Triangle {
 public:
  explicit Triangle(Index order) : order_(order), r_(order * order) {}

  // Leaves the row as zeros.
  void add(Reals& row) {
    for (Index j = order_ - 1; j >= 0; --j) {
      if (row[j] == 0) continue;
      Real* kept = &r_[j * order_];
      const Real pivot = std::sqrt(kept[j] * kept[j] + row[j] * row[j]);
      const Real cosine = pivot > 0 ? kept[j] / pivot : 1;
      const Real sine = pivot > 0 ? row[j] / pivot : 0;
      for (Index k = 0; k < j; ++k) {
        const Real old = kept[k];
        kept[k] = cosine * old + sine * row[k];
        row[k] = cosine * row[k] - sine * old;
      }
      kept[j] = pivot;
      row[j] = 0;
    }
  }

  Reals solve(Reals b) const {
    const auto divide = [&](Index j) { b[j] = at(j, j) > 0 ? b[j] / at(j, j) : 0; };
    for (Index j = order_ - 1; j >= 0; --j) {
      divide(j);
      for (Index k = 0; k < j; ++k) b[k] -= at(j, k) * b[j];
    }
    for (Index j = 0; j < order_; ++j) {
      for (Index k = 0; k < j; ++k) b[j] -= at(j, k) * b[k];
      divide(j);
    }
    return b;
  }

 private:
  Real at(Index j, Index k) const { return r_[j * order_ + k]; }

  Index order_;
  Reals r_;
};

class Barrier {
 public:
  Barrier(const Instance& p, Real weight)
      : p_(p), program_(p, weight), shares_(shares(p)), u_(program_.start), row_(u_.size()) {}

  const Reals& point() const { return u_; }
  Index cones() const { return std::ssize(program_.cones); }

  // Damped Newton steps on f, the costs and `weight` times the barrier.
  void centre(Real weight) {
    weight_ = weight;
    Real value = merit(u_);
    for (int steps = 0; steps < 60; ++steps) {
      const Reals direction = newton_direction();
      const Real promise =
          -std::inner_product(direction.begin(), direction.end(), slope_.begin(), 0.0L);
      if (!(promise > 0.05L * weight) || !search(direction, promise, value)) return;
    }
  }

 private:
  static Real determinant(const Cone& cone, const Reals& u) {
    Real squares = 0;
    for (std::size_t k = 1; k < cone.size(); ++k) squares += cone[k].at(u) * cone[k].at(u);
    const Real room = cone[0].at(u) - std::sqrt(squares);
    return room > 0 ? room * (cone[0].at(u) + std::sqrt(squares)) : 0;
  }

  Real merit(const Reals& u) const {
    Real total = 0;
    for (const Cone& cone : program_.cones) total -= weight_ * std::log(determinant(cone, u));
    for (std::size_t j = 0; j < u.size(); ++j) {
      total += (program_.costs[j] + program_.ridges[j] * u[j] / 2) * u[j];
    }
    return std::isfinite(total) ? total + mean_loss(p_, u.data()) : kInfinity;
  }

  bool search(const Reals& direction, Real promise, Real& value) {
    Reals next = u_;
    for (int halvings = 0; halvings < 60; ++halvings) {
      const Real t = std::ldexp(1.0L, -halvings);
      for (std::size_t j = 0; j < u_.size(); ++j) next[j] = u_[j] + t * direction[j];
      if (const Real tried = merit(next); tried < value - 0.1L * t * promise) {
        damping_ = halvings > 3 ? damping_ * 100 : std::max(1e-32L, damping_ / 100);
        value = tried;
        u_ = next;
        return true;
      }
    }
    return (damping_ *= 1e8L) < 1e8L;
  }

  void add_losses(Triangle& triangle) {
    Reals sizes(p_.dimension());
    for (Index i = 0; i < p_.rows; ++i) {
      if (shares_[i] == 0) continue;
      const RowLoss loss = row_loss(p_, margins(p_, i, u_.data()), p_.targets[i]);
      const Real root = std::sqrt(shares_[i]);
      for (Index k = 0; k < p_.classes; ++k) {
        for (Index j = 0; j < p_.dimension(); ++j) {
          const Real entry = p_.entry(i, j % p_.block());
          row_[j] = root * loss.roots[k][j / p_.block()] * entry;
          sizes[j] += row_[j] * row_[j] + shares_[i] * std::abs(loss.slopes[k]) * entry * entry;
          if (k == 0) slope_[j] += shares_[i] * loss.slopes[j / p_.block()] * entry;
        }
        triangle.add(row_);
      }
    }
    for (Index j = 0; j < p_.dimension(); ++j) {
      row_[j] = std::sqrt(program_.ridges[j] + damping_ * sizes[j]);
      triangle.add(row_);
    }
  }

  // The Hessian of -log(t^2 - |v|^2) is the square of a scaled hyperbolic rotation.
  void add_cone(const Cone& cone, Triangle& triangle) {
    const Real root = std::sqrt(determinant(cone, u_));
    Reals z(cone.size());
    for (std::size_t a = 0; a < z.size(); ++a) z[a] = (a == 0 ? 1 : -1) * cone[a].at(u_) / root;
    for (std::size_t a = 0; a < z.size(); ++a) {
      for (const auto& [j, factor] : cone[a].terms) slope_[j] -= 2 * weight_ * z[a] / root * factor;
      for (std::size_t b = 0; b < z.size(); ++b) {
        const Real entry = a * b == 0 ? z[a + b] : (a == b ? 1 : 0) + z[a] * z[b] / (1 + z[0]);
        for (const auto& [j, factor] : cone[b].terms) {
          row_[j] += std::sqrt(2 * weight_) / root * entry * factor;
        }
      }
      triangle.add(row_);
    }
  }

  Reals newton_direction() {
    Triangle triangle(std::ssize(u_));
    slope_ = program_.costs;
    for (std::size_t j = 0; j < u_.size(); ++j) slope_[j] += program_.ridges[j] * u_[j];
    for (const Affine& constant : program_.constants) {
      for (const auto& [j, factor] : constant.terms) row_[j] = 1e200L * factor;
      triangle.add(row_);
    }
    for (const Cone& cone : program_.cones) add_cone(cone, triangle);
    add_losses(triangle);
    Reals direction = triangle.solve(slope_);
    for (Real& entry : direction) entry = -entry;
    for (const Affine& constant : program_.constants) {
      if (constant.terms.size() == 1) direction[constant.terms[0].first] = 0;
    }
    return direction;
  }

  const Instance& p_;
  ConeProgram program_;
  Reals shares_, u_, row_, slope_;
  Real weight_ = 0;
  Real damping_ = 1e-8L;
};

}  // namespace

Reals barrier_solution(const Instance& p, Real gap) {
  const Real least = least_loss(p);
  const auto excess = [&](const Reals& u) {
    return mean_loss(p, u.data()) + penalty_value(p, u.data()) - least;
  };
  Reals best = ConeProgram(p, 1).start;
  Real lowest = excess(best);
  Real best_rounded = lowest + rounding_allowance(p, best.data());
  Barrier barrier(p, lowest);
  const Real floor = 1e-26L * lowest;
  for (Real weight = lowest / 10; weight > floor; weight /= 30) {
    barrier.centre(weight);
    const Real value = excess(barrier.point());
    lowest = std::min(lowest, value);
    if (const Real rounded = value + rounding_allowance(p, barrier.point().data());
        rounded < best_rounded) {
      best_rounded = rounded;
      best = barrier.point();
    }
    if (weight * static_cast<Real>(2 * barrier.cones() + 1) < gap * lowest) break;
  }
  return best;
}

}  // namespace support
