#include <algorithm>
#include <sstream>

#include "composite.hpp"

namespace support {
namespace {

class Planter {
 public:
  Planter(CompositeFamily family, Index seed)
      : family_(family), draws_(3 * seed + static_cast<Index>(family)) {}

  CompositeProblem plant() {
    p_.size = draws_.chance(0.01) ? 151 + draws_.below(20) : 2 + draws_.below(20);
    density_ = std::min(draws_.pick({0.2, 0.5, 1.0}), 20.0 / static_cast<double>(p_.size));
    row_decades_ = draws_.pick({0.0, 3.0});
    const double column_decades = draws_.pick({0.0, 3.0});
    for (Index j = 0; j < p_.size; ++j) {
      units_.push_back(draws_.decades(-column_decades, column_decades));
      p_.minimiser.push_back(draws_.chance(0.3) ? 0 : draws_.normal() / units_[j]);
    }
    plant_loss();
    plant_plain_part();
    if (family_ != CompositeFamily::kPenalties || draws_.chance(0.5)) plant_limits();
    for (Index k = draws_.below(2); k < 2 && family_ == CompositeFamily::kPenalties; ++k)
      plant_penalty(static_cast<TermKind>(1 + draws_.below(7)));
    balance();
    if (family_ == CompositeFamily::kInfeasible) contradict();
    p_.start.resize(p_.minimiser.size());
    const double reach = draws_.pick({0.0, 0.0, 1.0, 5.0});
    for (Index j = 0; j < p_.size; ++j) p_.start[j] = reach * draws_.normal() / units_[j];
    return p_;
  }

 private:
  void add_row(Vector& matrix, double scale) {
    const Index certain = draws_.below(p_.size);
    for (Index j = 0; j < p_.size; ++j) {
      const bool stored = j == certain || draws_.chance(density_);
      matrix.push_back(stored ? scale * units_[j] * draws_.normal() : 0);
    }
  }
  double at_minimiser(const Vector& matrix, Index i) const {
    return static_cast<double>(row_times(p_, matrix, i, p_.minimiser.data()));
  }
  void add_to_slope(const Vector& matrix, Index i, Real multiplier) {
    for (Index j = 0; j < p_.size; ++j) slope_[j] += multiplier * matrix[i * p_.size + j];
  }

  // The first two targets differ, so that the best intercept is finite.
  void plant_loss() {
    p_.route = static_cast<CompositeRoute>(draws_.chance(0.3) ? 0 : draws_.below(5));
    p_.loss = static_cast<CompositeLoss>(draws_.below(p_.route == CompositeRoute::kGlm ? 3 : 4));
    p_.intercept = p_.route == CompositeRoute::kGlm && draws_.chance(0.5);
    const Index rows = 2 + p_.size / 2 + draws_.below(3 * p_.size);
    for (Index i = 0; i < rows; ++i) {
      add_row(p_.data, 1 / std::sqrt(1 + density_ * static_cast<double>(p_.size)));
      const auto count = static_cast<double>(i < 2 ? i : draws_.below(4));
      if (p_.loss == CompositeLoss::kLogistic) {
        p_.targets.push_back(std::fmod(count, 2) * 2 - 1);
      } else {
        p_.targets.push_back(p_.loss == CompositeLoss::kPoisson ? count : 2 * draws_.normal());
      }
    }
    const auto slope_of_row = [&](Index i, Real intercept) {
      return loss_of_row(p_, i, row_times(p_, p_.data, i, p_.minimiser.data()) + intercept).slope;
    };
    Real low = -50, high = 50;
    for (int halvings = 0; halvings < 64 && p_.intercept; ++halvings) {
      Real slope = 0;
      for (Index i = 0; i < rows; ++i) slope += slope_of_row(i, (low + high) / 2);
      (slope > 0 ? high : low) = (low + high) / 2;
    }
    slope_.assign(p_.size, 0);
    for (Index i = 0; i < rows; ++i)
      add_to_slope(p_.data, i, slope_of_row(i, (low + high) / 2) / static_cast<Real>(rows));
    if (p_.intercept) p_.minimiser.push_back(static_cast<double>((low + high) / 2));
  }

  // Limits around z in the given unit, and their multiplier. An active one may have none.
  double draw_limits(double z, double unit, Vector& lower, Vector& upper) {
    const auto room = [&] { return draws_.chance(0.5) ? kInfinity : unit * draws_.decades(-2, 2); };
    const Index kind = draws_.below(7);  // an equation, at the lower, at the upper, or inactive
    lower.push_back(z - (kind <= 1 ? 0 : room()));
    upper.push_back(z + (kind == 0 || kind == 2 ? 0 : room()));
    if (kind > 2 || draws_.chance(0.1)) return 0;
    return (kind == 1 || (kind == 0 && draws_.chance(0.5)) ? -1 : 1) * draws_.decades(-2, 0) / unit;
  }
  double subgradient_of_abs(double z) {
    return z != 0 ? std::copysign(1.0, z) : 2 * draws_.uniform() - 1;
  }

  void plant_plain_part() {
    const double l1 = draws_.pick({0.0, 0.0, 0.01, 0.3}), bounded = draws_.pick({0.0, 0.3, 1.0});
    for (Index j = 0; j < p_.size; ++j) {
      p_.l1.push_back(l1 * units_[j]);
      slope_[j] += p_.l1[j] * subgradient_of_abs(p_.minimiser[j]);
      if (draws_.chance(bounded)) {
        slope_[j] += draw_limits(p_.minimiser[j], 1 / units_[j], p_.lower, p_.upper);
      } else {
        p_.lower.push_back(-kInfinity), p_.upper.push_back(kInfinity);
      }
    }
  }

  void plant_limits() {
    MappedTerm& term = p_.terms.emplace_back();
    const Index rows = 1 + draws_.below(draws_.pick<Index>({3, p_.size, 2 * p_.size}));
    for (Index i = 0; i < rows; ++i) {
      double unit = draws_.decades(-row_decades_, row_decades_);
      if (i > 0 && draws_.chance(0.1)) {  // the row before, doubled
        for (Index j = 0; j < p_.size; ++j)
          term.matrix.push_back(2 * term.matrix[(i - 1) * p_.size + j]);
        unit = 2 * last_unit_;
      } else {
        add_row(term.matrix, unit);
      }
      last_unit_ = unit;
      add_to_slope(term.matrix, i,
                   draw_limits(at_minimiser(term.matrix, i), unit, term.lower, term.upper));
    }
    term.shift.resize(rows);
  }

  // Turns z into a point of the term's domain, and returns a subgradient there.
  Vector draw_subgradient(MappedTerm& term, Vector& z, double unit) {
    const Index rows = std::ssize(z);
    const double strength = term.strength = draws_.decades(-2, 0) / unit;
    Vector y(rows);
    if (term.kind == TermKind::kRidge) term.strength /= unit;
    if (term.kind == TermKind::kBall || term.kind == TermKind::kSimplex) {
      z[0] = unit;
      Real total = 0;
      for (double& entry : z)
        total += term.kind == TermKind::kBall ? entry* entry : entry = std::abs(entry);
      term.strength = static_cast<double>(term.kind == TermKind::kBall ? std::sqrt(total) : total);
    }
    for (Index i = 0; i < rows; ++i) {
      switch (term.kind) {
        case TermKind::kRidge:
          y[i] = term.strength * z[i];
          break;
        case TermKind::kGroups: {
          const double length = std::hypot(z[i], z[i ^ 1]);
          y[i] = strength * (length > 0 ? z[i] / length : 0.7 * subgradient_of_abs(0));
          break;
        }
        case TermKind::kBall:
          y[i] = strength * z[i] / term.strength;
          break;
        case TermKind::kSimplex:
          y[i] = strength * (z[i] > 0 ? 1 : subgradient_of_abs(0));
          break;
        case TermKind::kTotalVariation:
          if (i == 0) break;
          y[i] = strength * subgradient_of_abs(z[i] - z[i - 1]);
          y[i - 1] -= y[i];
          break;
        default:
          y[i] = strength * subgradient_of_abs(z[i]);
      }
    }
    return y;
  }

  void plant_penalty(TermKind kind) {
    MappedTerm& term = p_.terms.emplace_back(MappedTerm{kind});
    const Index rows = 2 * (1 + draws_.below(std::min<Index>(p_.size, 20)));
    const double unit = draws_.decades(-row_decades_, row_decades_);
    Vector z(rows);
    for (Index i = 0; i < rows; ++i) {
      add_row(term.matrix, unit);
      z[i] = draws_.chance(0.5) ? 0 : unit * draws_.normal();
    }
    const Vector y = draw_subgradient(term, z, unit);
    for (Index i = 0; i < rows; ++i) {
      term.shift.push_back(at_minimiser(term.matrix, i) - z[i]);
      add_to_slope(term.matrix, i, y[i]);
    }
  }

  void balance() {
    MappedTerm& term = p_.terms.emplace_back();
    const double unit = draws_.decades(-row_decades_, row_decades_);
    for (const Real entry : slope_) term.matrix.push_back(static_cast<double>(-unit * entry));
    term.shift = {0};
    term.upper = {at_minimiser(term.matrix, 0)};
    term.lower = {draws_.chance(0.3) ? term.upper[0] : -kInfinity};
  }

  // Two upper limits, and a lower limit on the sum of the two rows that is above the sum of those.
  void contradict() {
    MappedTerm& term = p_.terms.emplace_back();
    const double unit = draws_.decades(-row_decades_, row_decades_);
    add_row(term.matrix, unit), add_row(term.matrix, unit);
    for (Index j = 0; j < p_.size; ++j)
      term.matrix.push_back(term.matrix[j] + term.matrix[p_.size + j]);
    const double first = at_minimiser(term.matrix, 0), second = at_minimiser(term.matrix, 1);
    term.shift = {0, 0, 0};
    term.upper = {first, second, kInfinity};
    term.lower = {-kInfinity, -kInfinity, first + second + unit * draws_.decades(-3, 1)};
    p_.feasible = false;
  }

  CompositeFamily family_;
  Draws draws_;
  CompositeProblem p_;
  Vector units_;
  Reals slope_;  // f's gradient plus the subgradients so far
  double density_ = 1, row_decades_ = 0, last_unit_ = 1;
};

}  // namespace

CompositeProblem draw_composite(CompositeFamily family, Index seed) {
  return Planter(family, seed).plant();
}

std::string CompositeProblem::describe() const {
  std::ostringstream out;
  out << targets.size() << " x " << size << ", loss " << static_cast<int>(loss) << ", route "
      << static_cast<int>(route) << ", terms";
  for (const MappedTerm& term : terms)
    out << ' ' << static_cast<int>(term.kind) << " (" << term.shift.size() << ')';
  return out.str();
}

}  // namespace support
