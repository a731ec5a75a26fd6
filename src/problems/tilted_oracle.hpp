// f plus the terms G, as a duality gap at one point needs them.
//
// A subgradient y of G gives an affine function below G(D x - shift), with the gradient D'y. No
// built-in penalty is negative, so any multiple of that function up to one is below G too. It is
// therefore one more row of f's dual point, and its Fenchel-Young gap is added to the others'.
#pragma once

#include "problems/decorated_oracle.hpp"

namespace proxcubic {

// All at the one point.
struct Tilt {
  double value = 0;     // G
  double minorant = 0;  // the affine function
  double margin = 0;    // is added to the gap
  Vector gradient;
  Vector radii;  // bounds on the gradient's rounding errors
};

class TiltedOracle final : public DecoratedOracle, Margins, Dual {
 public:
  // f has margins and a dual. The point is f's own, evaluated on all terms.
  TiltedOracle(Oracle& f, Point point, Tilt tilt);

  // Adds the tilt's value and gradient to f's.
  const Point& tilted_point() const { return tilted_; }

  bool evaluate(Point& point, double ceiling) override;
  double value(View x, Sample sample) override { return f_.value(x, sample) + added_at(x); }
  Hessian& hessian(const Point& point, Index size, View metric, Random& random) override {
    return f_.hessian(point, size, metric, random);
  }
  double block_cost(Indices coordinates) override { return f_.block_cost(coordinates); }
  bool scales(const Point& point, Span diagonal) override { return f_.scales(point, diagonal); }
  double hessian_lipschitz() override { return f_.hessian_lipschitz(); }

 private:
  double added_at(View x) const;

  OnLine on_line(const Point& from, const Point& to, double t) override;
  void anticipate_kinks(const Point& from, Point& to) override {
    f_.margins()->anticipate_kinks(from, to);
  }
  double value_at_zero() override { return f_.margins()->value_at_zero(); }
  double tangent_rounding(const Point& point) override {
    return f_.margins()->tangent_rounding(point);
  }
  void gradient_rounding(const Point& point, bool by_entry, Span radii) override;

  double least_value() const override { return f_.dual()->least_value(); }
  bool attains_least() const override { return f_.dual()->attains_least(); }
  void dual_point(const Point& point, DualPoint& dual) const override {
    f_.dual()->dual_point(point, dual);
  }
  void average(const DualPoint& dual, Span gradient) override;
  double fenchel_gap(const Point& point, const DualPoint& dual, double scale) override;
  void move_dual(View v, DualPoint& dual, Span product) override {
    f_.dual()->move_dual(v, dual, product);
  }

  Tilt tilt_;
  Point tilted_;
};

}  // namespace proxcubic
