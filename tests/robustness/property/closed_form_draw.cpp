#include <algorithm>
#include <cmath>
#include <numeric>

#include "closed_form.hpp"
#include "support/draws.hpp"

namespace support {
namespace {

class ClosedFormGenerator {
 public:
  ClosedFormGenerator(Shape shape, Index seed) : draws_(seed) { p_.shape = shape; }

  ClosedForm draw() {
    choose_frame();
    switch (p_.shape) {
      case Shape::kEntropy:
        oddity(0.3, "simplex") ? entropy_on_simplex() : entropy_above_floors();
        break;
      case Shape::kBarrier:
        barrier();
        break;
      case Shape::kPower:
        power();
        break;
      case Shape::kLowRank:
        low_rank();
        break;
      case Shape::kChain:
        chain();
        break;
    }
    if (p_.has_value && draws_.chance(0.3)) {
      p_.constant = draws_.pick({1.0, 1.0, -1.0}) * p_.size * draws_.decades(2, 12);
    }
    if (draws_.chance(0.15)) p_.method = "aipcnm";
    return std::move(p_);
  }

 private:
  bool oddity(double probability, const char* name) {
    if (!draws_.chance(probability)) return false;
    (p_.oddities += ' ') += name;
    return true;
  }

  void choose_frame() {
    const Index count = p_.dimension = std::lround(std::pow(300, draws_.uniform()));
    p_.has_value = draws_.chance(0.7);
    p_.has_hvp = draws_.chance(0.7);
    p_.outside = draws_.pick({kNaN, kInfinity});
    if (oddity(0.5, "scaled-value")) p_.size = draws_.decades(-8, 8);
    p_.units.assign(count, oddity(0.4, "all-scaled") ? draws_.decades(-6, 6) : 1);
    p_.weights.assign(count, 1);
    p_.costs = p_.centre = p_.start = Vector(count);
    p_.minimiser.resize(count);
  }

  void vary_units() {
    if (!oddity(0.3, "scaled")) return;
    for (double& unit : p_.units) unit *= draws_.decades(-3, 3);
  }

  void vary_weights() {
    if (!oddity(0.3, "weights")) return;
    for (double& weight : p_.weights) weight = draws_.decades(-2, 2);
  }

  void open_bounds() {
    p_.lower.assign(p_.dimension, -kInfinity);
    p_.upper.assign(p_.dimension, kInfinity);
  }

  // Sets the costs for which t log t + cost t is least at points spread over many decades.
  void spread_entropy() {
    const double decades = draws_.pick({1.0, 4.0, 10.0, 20.0});
    for (Index j = 0; j < p_.dimension; ++j) {
      p_.costs[j] = -1 - std::log(draws_.decades(1 - decades, 1));
      p_.minimiser[j] = p_.units[j] * std::exp(-1.0L - p_.costs[j]);
    }
  }

  void entropy_above_floors() {
    vary_units();
    vary_weights();
    spread_entropy();
    open_bounds();
    const double floor = draws_.pick({1e-6, 1e-10, 1e-15, 1e-15, 1e-30, 1e-100});
    const double share_at_floor = oddity(0.4, "start-at-floor") ? draws_.pick({0.3, 1.0, 1.0}) : 0;
    const double spread = draws_.pick({0.0, 3.0});
    for (Index j = 0; j < p_.dimension; ++j) {
      p_.lower[j] = floor * p_.units[j];
      p_.minimiser[j] = std::max<Real>(p_.minimiser[j], p_.lower[j]);
      const bool at_floor = draws_.chance(share_at_floor);
      p_.start[j] = at_floor ? p_.lower[j] : p_.units[j] * draws_.decades(-spread, spread);
    }
  }

  // The minimiser is the softmax of the negated costs.
  void entropy_on_simplex() {
    spread_entropy();
    p_.total = p_.units[0] * draws_.pick({1.0, 1.0, 0.01, 100.0});
    const double spread = draws_.pick({0.0, 3.0});
    for (double& x : p_.start) x = draws_.decades(-spread, 0);
    const Real sum = std::accumulate(p_.minimiser.begin(), p_.minimiser.end(), 0.0L);
    const double start_sum = std::accumulate(p_.start.begin(), p_.start.end(), 0.0);
    for (Real& x : p_.minimiser) x *= p_.total / sum;
    for (double& x : p_.start) x *= p_.total / start_sum;
  }

  void barrier() {
    vary_units();
    vary_weights();
    const double decades = draws_.pick({0.5, 2.0, 6.0});
    const double spread = draws_.pick({0.0, 0.0, 4.0});
    const bool capped = oddity(0.25, "bounds");
    if (capped) open_bounds();
    for (Index j = 0; j < p_.dimension; ++j) {
      p_.costs[j] = draws_.decades(-decades, decades);
      p_.minimiser[j] = static_cast<Real>(p_.units[j]) / p_.costs[j];
      p_.start[j] = p_.units[j] * draws_.decades(-spread, spread);
      if (!capped) continue;
      p_.upper[j] = p_.units[j] * draws_.decades(-1, 1);
      p_.minimiser[j] = std::min<Real>(p_.minimiser[j], p_.upper[j]);
    }
  }

  // For the shapes that are least at their centre. A level makes F* other than zero.
  void place_centre() {
    vary_units();
    const double far = oddity(0.4, "start") ? draws_.decades(-1, 2) : 0;
    for (Index j = 0; j < p_.dimension; ++j) {
      p_.minimiser[j] = p_.centre[j] = p_.units[j] * draws_.normal();
      p_.start[j] = p_.units[j] * far * draws_.normal();
    }
    if (oddity(0.5, "level"))
      p_.level = draws_.pick({-0.5, 1.0}) * static_cast<double>(p_.dimension);
  }

  void power() {
    place_centre();
    vary_weights();
    p_.power =
        draws_.chance(0.5) ? draws_.pick({1.5, 3.0, 4.0, 6.0}) : 1.5 + 4.5 * draws_.uniform();
    // Where a coordinate starts at its centre, the Hessian is singular from the first step.
    if (oddity(0.15, "start-at-centre")) p_.start[0] = p_.centre[0];
    if (!oddity(0.3, "bounds")) return;
    open_bounds();
    for (Index j = 0; j < p_.dimension; ++j) {
      if (draws_.chance(0.5)) p_.lower[j] = p_.units[j] * draws_.pick({0.0, -1.0});
      p_.minimiser[j] = std::max(p_.centre[j], p_.lower[j]);
    }
  }

  // Puts bounds at or near the centre. A cost presses on some of the former.
  void bound_quadratic() {
    open_bounds();
    for (Index j = 0; j < p_.dimension; ++j) {
      const double side = draws_.pick({1.0, -1.0});
      const double distance = draws_.pick({0.0, 0.0, 0.01, 1.0, kInfinity});
      (side > 0 ? p_.lower : p_.upper)[j] = p_.centre[j] - side * distance * p_.units[j];
      if (distance == 0 && draws_.chance(0.8)) p_.costs[j] = side * draws_.decades(-3, 1);
    }
  }

  void low_rank() {
    place_centre();
    const double decades = draws_.pick({4.0, 8.0, 12.0});
    for (auto rank = draws_.pick<Index>({1, 1, 2, 5}); rank > 0; --rank) {
      const double stiffness = draws_.decades(decades / 2, decades);
      Vector v = draws_.chance(0.25) ? Vector(p_.dimension, 1) : draws_.normals(p_.dimension);
      for (double& entry : v) entry *= std::sqrt(stiffness / static_cast<double>(p_.dimension));
      p_.stiff.push_back(v);
    }
    if (oddity(0.2, "bounds")) bound_quadratic();
  }

  // The first coordinate is tied to its centre, and the others weakly or not at all.
  void chain() {
    place_centre();
    p_.weights.assign(p_.dimension, draws_.pick({0.0, 0.0, 1e-4, 1e-2}));
    p_.weights[0] = 1;
    const double spread = oddity(0.3, "uneven-links") ? 2 : 0;
    for (Index j = 1; j < p_.dimension; ++j) p_.links.push_back(draws_.decades(-spread, spread));
    if (oddity(0.4, "smooth-centre")) {
      for (Index j = 0; j < p_.dimension; ++j) {
        const double place = static_cast<double>(j + 1) / static_cast<double>(p_.dimension);
        p_.minimiser[j] = p_.centre[j] = p_.units[j] * place * (2 - place);
      }
    }
    if (oddity(0.5, "bounds")) bound_quadratic();
  }

  Draws draws_;
  ClosedForm p_;
};

}  // namespace

ClosedForm draw_closed_form(Shape shape, Index seed) {
  return ClosedFormGenerator(shape, seed).draw();
}

}  // namespace support
