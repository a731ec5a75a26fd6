// The paper's H_t, in whichever form a subsolver asks for. Terms are drawn on first use, and a
// dense block can outlive the point at which it was built.
#pragma once

#include "penalties/penalty.hpp"
#include "problems/oracle.hpp"

namespace proxcubic {

// The least share of the metric that is added to H. It keeps rounding errors out of H's null space.
inline constexpr double kLeastDamping = 1e-14;

// How many terms to draw. The default is all of the point's sample, in float64.
struct Effort {
  double terms_per_coordinate = kInfinity;
  double spare_passes = 0;  // draw more if that costs no more than this many gradient passes
  bool precise = true;
};

class InexactHessian {
 public:
  InexactHessian(Oracle& oracle, Random& random) : oracle_(oracle), random_(random) {}

  // Both borrow the point and the metric. move_to() keeps the block at hand.
  void renew(const Point& point, View metric, const Effort& effort = {});
  void move_to(const Point& point, View metric);
  // The BFGS update, which makes the block at hand map `step` to `gradient_change`.
  void correct(View step, View gradient_change);
  // After this, an update allocates nothing unless f has a dual.
  void reserve_correction();

  // Takes the updates back, so that the block is again the sum of the terms last drawn.
  void undo_corrections();

  // Those terms, if they were drawn from all of f's, and else null. They outlive their point.
  Hessian* last_drawn() const { return from_all_ ? last_drawn_ : nullptr; }

  // Every inner loop calls this, or apply(), which does.
  void poll() const { traits().pool->interrupt().poll(); }

  void apply(View v, Span product);
  // For sorted coordinates, at most traits().largest_block of them. Free if they are at_hand().
  const Square& block(Indices coordinates);
  // The same, but only its lower triangle is valid, which saves passes over a large one.
  const Square& lower_block(Indices coordinates);
  Indices at_hand() const { return coordinates_; }
  const Factor& factor(Indices coordinates);
  // The coordinates of the block at hand, or else of a factor that is still valid.
  Indices reusable() const { return coordinates_.empty() ? factored_ : coordinates_; }
  // The drawn terms themselves, without any block.
  Hessian& terms() { return draw(thinned(product_size())); }

  // Their special forms, for which terms are drawn if need be.
  const HessianForms& forms() {
    terms();
    return oracle_.hessian_forms();
  }

  const Oracle& oracle() const { return oracle_; }
  const Oracle::Traits& traits() const { return oracle_.traits(); }
  // Costs, in rough nanoseconds.
  double pass_cost() const;
  double product_cost() const;
  double block_cost(Indices coordinates);
  double factor_cost(Indices coordinates) const;
  double cost_at_hand() const { return cost_at_hand_; }

  // What has been spent, along a path too, on working without a block.
  void charge(double cost) { spent_ += cost; }
  double spent() const { return spent_; }
  // How much more may be spent so, before blocks that cost `price` are the better choice.
  double budget_left(double price) const {
    return prefers_blocks_ && price < kInfinity ? 0 : price - spent_;
  }
  // Convergence without blocks has proved too slow, so any that fits in memory is worth its cost.
  void prefer_blocks() { prefers_blocks_ = true; }
  bool prefers_blocks() const { return prefers_blocks_; }

  // Whether, since renew(), any draw left terms out, and anything was taken in float32.
  bool sampled() const { return sampled_; }
  bool rounded() const { return rounded_; }

 private:
  // The block gained change change' / seen, and lost predicted predicted' / expected.
  struct Correction {
    Vector change, predicted;
    double seen = 0, expected = 0;
  };

  void add_to_block(const Correction& correction, double sign);
  Index size_for(Index coordinates, double term_cost) const;
  Index product_size() const;
  Index thinned(Index size) const;
  bool block_is_whole() const { return std::ssize(coordinates_) == oracle_.dimension(); }
  Hessian& draw(Index size);
  void multiply_block(View v, Span product) const;

  Oracle& oracle_;
  Random& random_;
  const Point* point_ = nullptr;
  View metric_;
  Effort effort_;
  bool prefers_blocks_ = false;
  double spent_ = 0;
  Hessian* drawn_ = nullptr;
  Hessian* last_drawn_ = nullptr;
  bool from_all_ = false;
  Index drawn_size_ = 0;
  Index products_ = 0, last_products_ = 0;  // with the terms drawn, and with those before them
  bool sampled_ = false;
  bool rounded_ = false;

  std::vector<Index> coordinates_, factored_;
  Square block_;
  bool mirrored_ = false;
  double cost_at_hand_ = 0;
  Factor factor_;
  bool constant_factor_ = false;
  std::vector<Correction> corrections_;
  Correction last_correction_;
  Vector step_;
};

}  // namespace proxcubic
